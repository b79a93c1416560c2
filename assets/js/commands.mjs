// Sends a command with the workspace, and carries out the server's answer.

import { imageOf } from "./charts.mjs";
import { button, download, downloadBlob, element, pause, toast, trouble } from "./dom.mjs";
import { dropsValuables, keepEarlier } from "./earlier_store.mjs";
import { msg } from "./language.mjs";
import { same } from "./merging.mjs";
import { goTo } from "./routing.mjs";
import { RETRY_MS, ask, runJob } from "./server.mjs";
import { get, isSaved, onChange, partsOf, set, snapshot, valuesAt } from "./workspace.mjs";

const MOST_FAULTS = 3;
let queue = Promise.resolve();
let partsByCommand;
let lastRefused; // the command whose error is shown, until it is tried again

// A command that is too much work for one request becomes a job, with progress and Cancel.
async function askOrRunAsJob(request) {
  const answer = await ask("command", request);
  if (!answer.slow) return answer;
  const [job, bar] = [new AbortController(), element("progress", { "aria-label": msg("Progress") })];
  toast(msg("Working…"), { stay: true, extras: [bar, button(msg("Cancel"), () => job.abort())] });
  const outcome = await runJob("command", request, (share) => share && Object.assign(bar, { value: share }), job.signal);
  bar.parentElement?.remove();
  return outcome.cancelled ? { notice: msg("Cancelled.") } : (outcome.result ?? outcome);
}

// Asks until the server has either done it or refused it, and says so meanwhile.
export async function askPatiently(request) {
  for (let faults = 0; ; await pause(RETRY_MS)) {
    const answer = await askOrRunAsJob(request).catch(() => undefined);
    const isFinal = answer && (!answer.error || answer.refused || ++faults > MOST_FAULTS);
    trouble(isFinal ? undefined : msg("The server is not answering. Your work is safe, and will open as soon as it does."));
    if (isFinal) return answer;
  }
}

// Commands wait for `until`, so that none acts on a workspace that is not yet the user's.
export function startCommands(config, until) {
  [partsByCommand, queue] = [config.commands, until];
}

// Resolves to the answer, which has `error` if it failed. Commands run in turn, each on the last one's result.
export function runCommand(name, args = {}, { patient, quiet } = {}) {
  queue = queue.then(async () => {
    const main = document.getElementById("main");
    main.setAttribute("aria-busy", "true");
    try {
      const request = { name, arguments: args, workspace: { ...partsOf(partsByCommand[name] ?? []), session: pageState() } };
      const answer = await (patient ? askPatiently(request) : askOrRunAsJob(request));
      if (name === lastRefused) document.querySelector("#toast .failed")?.remove();
      lastRefused = answer.error && name;
      applyChanges(quiet ? { ...answer, undo: undefined } : answer, name);
      await carryOut(answer, args);
      return answer;
    } catch (error) {
      toast(error.message, { error: true, extras: [button(msg("Try again"), () => retry(name, args))] });
      return { error: error.message };
    } finally {
      main.removeAttribute("aria-busy");
    }
  });
  return queue;
}

function retry(...command) {
  document.getElementById("toast").replaceChildren();
  runCommand(...command);
}

// On the Fit page, exports act on the fit that is shown, which only its button holds.
function pageState() {
  const shown = document.querySelector("[data-current] .region:not([data-stale]) .exported")?.dataset.command;
  const { page, unread, forecast, plan_inputs, today } = get("session");
  const isFitting = document.querySelector("#plan-fit[aria-busy], #plan-fit[data-stale]");
  return { page, unread, today, plan_inputs: isFitting ? undefined : plan_inputs, shown_fit: shown && JSON.parse(shown).fit, forecast: page === "outlook" ? forecast : undefined };
}

// Sets an answer's changes, with its offer to undo them, and keeps what they replace as earlier work.
export function applyChanges(answer, kind) {
  if (!answer.set) return;
  const paths = Object.keys(answer.set).filter(isSaved);
  const [before, table, replaced] = [snapshot(), get("dataset.table"), valuesAt(paths)];
  set(answer.set, { rebuild: true });
  const why = answer.earlier || (dropsValuables(before, snapshot()) && "dropped");
  // Opening an earlier scenario must not bring back the counts of that day.
  if (why && paths.some((path) => path.startsWith("dataset."))) keepEarlier(before, kind, why, table);
  else if (why) keepEarlier({ ...before, dataset: undefined }, kind, why);
  if (answer.undo) offerUndo(answer, replaced);
}

export function saveFile({ name, type, base64 }) {
  downloadBlob(name, type, Uint8Array.from(atob(base64), (character) => character.charCodeAt(0)));
}

async function carryOut(answer, args) {
  if (answer.page) goTo(answer.page);
  if (answer.scroll) document.getElementById(answer.scroll).scrollIntoView();
  if (answer.error) toast(answer.error, { error: true });
  else if (answer.notice && !answer.undo) toast(answer.notice);
  if (answer.link) await share(answer.link);
  if (answer.download) saveFile(answer.download);
  if (answer.image) download(answer.image.name, await imageOf(args.figure, answer.image));
  if (answer.report) await saveReport(answer.report);
}

let undoable;

// The offer ends with the next edit to the same parts, which undoing would throw away.
function offerUndo(answer, replaced) {
  const edited = Object.keys(replaced).filter((path) => !["dataset.table", "dataset.geography.outlines"].includes(path));
  const current = () => structuredClone([get("dataset.counts_id"), ...edited.map(get)]);
  const undo = () => {
    set(replaced, { rebuild: true });
    toast(msg("Undone."));
  };
  undoable = { current, after: current(), control: button(msg("Undo"), undo) };
  toast(answer.undo, { stay: answer.stay, extras: [undoable.control] });
}

onChange(() => {
  if (undoable?.control.isConnected && !same(undoable.current(), undoable.after)) undoable.control.parentElement.remove();
});

const linkHolds = () => ({
  outlook: msg("It holds Explore's scenario, and no counts; to pass on this outlook, print it."),
  plan: msg("It holds the plan with its range, and no counts."),
});

async function share(fragment) {
  const atOutlook = get("session.page") === "outlook";
  const link = `${location.origin}${atOutlook ? location.pathname.replace(/outlook\/?$/, "") : location.pathname}#${fragment}`;
  const usual = linkHolds()[get("session.page")] ?? msg("It holds the whole scenario.");
  const holds = document.documentElement.hasAttribute("data-faulty") ? msg("The text in the editor has a fault and is left out; the link holds the last text that worked.") : usual;
  const box = element("input", { type: "text", readonly: "", value: link, "aria-label": msg("Link"), onfocus: () => box.select() });
  const copied = await navigator.clipboard?.writeText(link).then(() => true, () => false);
  toast(`${copied ? msg("Link copied.") : msg("Copy this link.")} ${holds}`, { stay: true, extras: [box] });
  box.focus();
}

async function saveReport({ name, html, figures, print }) {
  const page = new DOMParser().parseFromString(html, "text/html");
  for (const image of page.querySelectorAll("img")) {
    image.src = await imageOf(figures[image.dataset.figure], { format: "svg" }, { width: 760, height: 300 });
  }
  const content = `<!DOCTYPE html>\n${page.documentElement.outerHTML}`;
  // A browser may refuse the new tab, as after a slow answer, and then gets the file.
  const tab = print && open(URL.createObjectURL(new Blob([content], { type: "text/html" })));
  if (tab) tab.addEventListener("load", () => tab.print());
  else downloadBlob(name, "text/html", content);
}
