// Starts the page: opens the stored work while Dash draws the layout, and then binds the two.

import { loadPlotly, startCharts } from "./charts.mjs";
import { askPatiently, runCommand, startCommands } from "./commands.mjs";
import { button, element, toast } from "./dom.mjs";
import { keepFocus } from "./focus.mjs";
import { msg, useLanguage } from "./language.mjs";
import { openPlace, watchOpenPlace } from "./open_place.mjs";
import { ACTIONS, leaveStrayLesson, startPages } from "./pages.mjs";
import { askAhead, refresh, startRegions } from "./regions.mjs";
import { goTo } from "./routing.mjs";
import { startServer } from "./server.mjs";
import { followSharedDataset } from "./shared.mjs";
import { expectedWork, keepSaving, openStoredWork } from "./storage.mjs";
import { startWidgets } from "./widgets.mjs";
import { set } from "./workspace.mjs";

function onClick(event) {
  for (const menu of document.querySelectorAll("details.menu[open]")) {
    const inside = menu.contains(event.target);
    if (inside && !event.target.closest("button, [type=file]")) continue;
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
    runCommand(name, args);
  }
}

function onKey(event) {
  const print = document.querySelector("[data-current] button.print");
  if (print && (event.ctrlKey || event.metaKey) && event.key === "p") {
    event.preventDefault();
    print.focus(); // so that a comment which is still being typed is taken in
    return print.click();
  }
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
  if (!answer.error && !answer.partial) history.replaceState(null, "", location.pathname + location.search);
}

function layoutDrawn() {
  return new Promise((done) => {
    const check = () => document.getElementById("main") && done(observer.disconnect());
    const observer = new MutationObserver(check);
    observer.observe(document.documentElement, { childList: true, subtree: true });
    check();
  });
}

// Stays for as long as the browser refuses to store the work, and offers the file that holds it.
function sayWhetherSaved(isSaved) {
  const shown = document.getElementById("unsaved");
  if (isSaved) shown?.remove();
  if (isSaved || shown) return;
  const words = element("span", {}, msg("This browser’s storage is full or turned off, so your work is no longer being saved."));
  const save = button(msg("Save all my work"), () => runCommand("save_work"));
  document.getElementById("trouble").after(element("div", { id: "unsaved", class: "offer", role: "alert" }, words, save));
}

// A file that this tab was still asking about would be joined to the counts as they were.
function showNewCounts(config) {
  set(config.withoutFile, { rebuild: true });
  toast(msg("The counts were changed in another tab, and this one now shows them too."));
}

async function openStored(config, drawn) {
  const unopened = await openStoredWork((stored) => askPatiently({ name: "restore", arguments: stored, workspace: {} }), drawn);
  if (unopened) toast(unopened.error, { error: true });
  keepSaving(unopened?.text, { onSaved: sayWhetherSaved, onNewCounts: () => showNewCounts(config), reopenPlace: openPlace });
  await followSharedDataset(config);
}

async function start(config) {
  useLanguage(config);
  watchOpenPlace(config);
  set(config.workspace);
  startServer(config);
  const drawn = layoutDrawn();
  const opened = openStored(config, drawn);
  startCommands(config, opened);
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
