// Starts the page once Dash has drawn its layout.

import { startCharts } from "./charts.mjs";
import { runCommand } from "./commands.mjs";
import { keepFocus } from "./focus.mjs";
import { ACTIONS, goTo, startPages } from "./pages.mjs";
import { refresh, startRegions } from "./regions.mjs";
import { startServer } from "./server.mjs";
import { startWidgets } from "./widgets.mjs";
import { keepSaving, readStored, restorePlaces, set, setAsideStored } from "./workspace.mjs";

function onClick(event) {
  for (const menu of document.querySelectorAll("details.menu[open]")) {
    const inside = menu.contains(event.target);
    if (inside && !event.target.closest("button, input")) continue;
    menu.open = false;
    if (inside) menu.querySelector("summary").focus();
  }
  const control = event.target.closest("[data-command], [data-set], [data-action], a[data-page]");
  if (!control || event.ctrlKey || event.metaKey) return;
  event.preventDefault();
  const read = (key) => control.dataset[key] && JSON.parse(control.dataset[key]);
  if (read("set")) set(read("set"), { rebuild: true });
  if (read("action")) ACTIONS[read("action")](control);
  if (read("page")) goTo(read("page"));
  if (read("command")) {
    const { name, ...args } = read("command");
    runCommand(name, args, read("needs"));
  }
}

function onKey(event) {
  const menu = document.querySelector("details.menu[open]");
  if (event.key !== "Escape" || !menu) return;
  menu.open = false;
  menu.querySelector("summary").focus();
}

// The fragment is dropped once opened, so that a reload does not undo later work.
async function openLink() {
  const fragment = location.hash.slice(1);
  if (!fragment || fragment === "main") return;
  const failed = await runCommand("open_link", { fragment });
  if (!failed) history.replaceState(null, "", location.pathname);
}

export async function start(config) {
  set(config.workspace);
  startServer(config);
  startCharts(config);
  startPages(config);
  startWidgets(refresh);
  keepFocus();
  document.addEventListener("click", onClick);
  document.addEventListener("keydown", onKey);
  const stored = readStored();
  if (stored && (await runCommand("restore", { stored }))) setAsideStored();
  restorePlaces();
  keepSaving();
  await openLink();
  addEventListener("hashchange", openLink);
  startRegions(config);
  document.documentElement.dataset.started = "";
}
