// Starts the page: opens the stored work while Dash draws the layout, and then binds the two.

import { loadPlotly, startCharts } from "./charts.mjs";
import { askPatiently, holdCommands, runCommand } from "./commands.mjs";
import { toast } from "./dom.mjs";
import { keepFocus } from "./focus.mjs";
import { ACTIONS, goTo, leaveStrayLesson, startPages } from "./pages.mjs";
import { askAhead, refresh, startRegions } from "./regions.mjs";
import { startServer } from "./server.mjs";
import { expectedWork, keepSaving, setAside, storedWork } from "./storage.mjs";
import { startWidgets } from "./widgets.mjs";
import { set } from "./workspace.mjs";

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
    runCommand(name, args, { needs: read("needs") });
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
  const answer = await runCommand("open_link", { fragment }, { patient: true });
  if (!answer.error && !answer.partial) history.replaceState(null, "", location.pathname);
}

function layoutDrawn() {
  return new Promise((done) => {
    const check = () => document.getElementById("main") && done(observer.disconnect());
    const observer = new MutationObserver(check);
    observer.observe(document.documentElement, { childList: true, subtree: true });
    check();
  });
}

async function openStored(config, drawn) {
  const stored = storedWork();
  const answer = stored ? await askPatiently({ name: "restore", arguments: { stored }, workspace: {} }) : {};
  await drawn;
  if (answer.set) set(answer.set, { rebuild: true });
  if (answer.error) setAside(stored);
  if (answer.error) toast(answer.error, { error: true });
  keepSaving(config, answer.error && stored);
}

async function start(config) {
  set(config.workspace);
  startServer(config);
  const drawn = layoutDrawn();
  const opened = openStored(config, drawn);
  holdCommands(opened);
  // Plotly takes a second to run, so it starts only once the first figures have been asked for.
  const atExplore = location.pathname === config.base && !location.hash;
  if (atExplore) {
    askAhead(config.regions.find(({ name }) => name === "live"), { ...config.workspace, ...expectedWork() });
    loadPlotly(config.plotly);
  }
  await drawn;
  startCharts(config);
  startPages(config);
  startWidgets(refresh);
  keepFocus();
  document.addEventListener("click", onClick);
  document.addEventListener("keydown", onKey);
  await opened;
  const [arrival] = performance.getEntriesByType("navigation");
  if (arrival?.type !== "reload") await leaveStrayLesson();
  await openLink();
  addEventListener("hashchange", openLink);
  startRegions(config);
  if (!atExplore) loadPlotly(config.plotly);
  document.documentElement.dataset.started = "";
}

if (!("tooOld" in document.documentElement.dataset)) start(JSON.parse(document.getElementById("config").textContent));
