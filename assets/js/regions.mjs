// Keeps each region on screen up to date, with one request in flight and the newest state next.
// Over a slow link a live region has a few in flight, and never shows an older answer over a newer.

import { draw } from "./charts.mjs";
import { button, element, isShown, pause, trouble } from "./dom.mjs";
import { languageCode, msg, withMarks } from "./language.mjs";
import { RETRY_MS, ask, networkDelay, runJob } from "./server.mjs";
import { heldFiles } from "./upload.mjs";
import { markInvalid } from "./widgets.mjs";
import { expanded, get, onChange, partsOf, set, workspace } from "./workspace.mjs";

// A job this young is left to finish, since stopping it costs the server a new process.
const YOUNG_JOB_MS = 2500;
const PAUSE_MS = 200;
const FRAME_MS = 70;
const MOST_IN_FLIGHT = 5; // of the six connections that a browser opens

let regions = [];
const ahead = new Map();

const watched = (path) => (path.includes("*") ? expanded(path).map((each) => [each, get(each)]) : get(path));
const stateOf = (region) => JSON.stringify([languageCode(), ...region.watch.map(watched)]);
const requestFor = (region, work) => ({ workspace: partsOf(region.parts, work) });

// Asks for the first frame before the page is ready. It is used if the work opens as expected.
export function askAhead(region, work) {
  const request = requestFor(region, work);
  ahead.set(region.name, { asked: JSON.stringify(request), answer: ask(region.name, request).catch(() => undefined) });
}

async function answerTo(region, request) {
  const early = ahead.get(region.name);
  ahead.delete(region.name);
  return (early && early.asked === JSON.stringify(request) && (await early.answer)) || ask(region.name, request);
}

export function startRegions(config) {
  regions = config.regions.map((region) => ({ ...region, busy: 0, sent: 0, answered: 0 }));
  onChange(refresh);
  addEventListener("scroll", refresh, { passive: true });
  addEventListener("resize", refresh);
  refresh();
}

// After the layout was drawn anew, which leaves the regions empty.
export function askAllAgain() {
  painted.clear();
  for (const region of regions) {
    region.status?.remove();
    Object.assign(region, { shown: undefined, status: undefined });
  }
  refresh();
}

function isNear(region, host) {
  if (region.live) return host.closest(".page").hasAttribute("data-current"); // needs no layout
  if (!isShown(host)) return false;
  if (!region.pausable) return true;
  const box = host.getBoundingClientRect();
  return box.top < innerHeight + 40 && box.bottom > -40;
}

let settleTimer;

// What is far off screen waits until the visitor pauses, so that a drag pays only for what shows.
export function refresh(everything) {
  for (const region of regions) {
    const host = document.getElementById(region.name);
    if (!host) continue;
    if (host !== region.host) Object.assign(region, { host, shown: undefined });
    const wanted = stateOf(region);
    hideIfRetitled(region);
    if (region.busy && wanted !== region.asked && mayOverlap(region)) {
      const early = region.sentAt + FRAME_MS - performance.now();
      clearTimeout(region.timer);
      if (early > 0) region.timer = setTimeout(refresh, early);
      else update(region, wanted);
    } else if (region.busy) {
      const superseded = region.job && wanted !== region.asked;
      if (superseded && performance.now() - region.job.started > YOUNG_JOB_MS) region.job.abort();
      else if (superseded) settleLater();
    } else if (wanted === region.shown) {
      if (region.awaited) stopWaiting(region);
    } else {
      const paused = region.pausable && get("session.paused") && region.shown !== undefined;
      if (paused) continue;
      if (everything === true ? isShown(host) : isNear(region, host)) (region.waits ? updateAtPause : update)(region, wanted);
      else if (everything !== true) settleLater();
    }
  }
}

const titleOf = (region) => JSON.stringify(region.titled_by.map(get));
const contentOf = (region) => (region.live ? region.host.parentElement : region.host);

// An old chart must not stand under a new model's or analysis's name.
function hideIfRetitled(region) {
  const isOld = region.title !== undefined && region.title !== titleOf(region);
  if (region.titled_by.length) contentOf(region).toggleAttribute("data-retitled", isOld);
}

// Only the network's delay is filled: more requests would just slow a busy server further.
function mayOverlap(region) {
  if (!region.live || region.waits || region.job || region.status || get("session.paused")) return false;
  const delay = networkDelay();
  return delay > FRAME_MS && region.busy < Math.min(1 + delay / FRAME_MS, MOST_IN_FLIGHT);
}

function updateAtPause(region, wanted) {
  if (region.shown === undefined) return update(region, wanted);
  if (region.awaited === wanted) return;
  stopWaiting(region);
  region.awaited = wanted;
  region.host.setAttribute("aria-busy", "true");
  region.timer = setTimeout(() => update(region, stateOf(region)), PAUSE_MS);
}

function stopWaiting(region) {
  clearTimeout(region.timer);
  region.awaited = undefined;
  region.host.removeAttribute("aria-busy");
}

function settleLater() {
  clearTimeout(settleTimer);
  settleTimer = setTimeout(() => refresh(true), 400);
}

async function update(region, wanted) {
  stopWaiting(region);
  const number = region.sent + 1;
  Object.assign(region, { busy: region.busy + 1, asked: wanted, sent: number, sentAt: performance.now() });
  region.host.setAttribute("aria-busy", "true");
  const [request, title] = [requestFor(region, workspace), titleOf(region)];
  try {
    const answer = region.takes_file && heldFiles() ? { slow: true } : await answerTo(region, request);
    trouble();
    if (number > region.answered && !(answer.slow && number < region.sent)) {
      region.answered = number;
      const outcome = answer.slow ? await asJob(region, request) : answer;
      // A file is sent again only when the visitor says so.
      if (outcome.unreached && !region.takes_file) throw new Error(outcome.error);
      // A reading puts its series in the workspace, which one for an earlier file or answer must not.
      if (!region.takes_file || wanted === stateOf(region)) show(region, outcome);
      region.shown = wanted;
      if ("result" in outcome && !outcome.result?.error) region.title = title;
    }
  } catch (error) {
    if (number === region.sent) {
      sayAway(region, `${error.message} ${msg("Trying again…")}`);
      region.shown = null; // so that the message goes, even if the visitor moves back
      await pause(RETRY_MS);
    }
  }
  region.busy -= 1;
  if (!region.busy) region.host.removeAttribute("aria-busy");
  refresh();
}

// Once for the page: over Explore's figures where those are asked for, and else across the top.
function sayAway(region, words) {
  showStatus(region, region.name === "live" ? element("p", { class: "error", role: "alert" }, words) : element("span"));
  const said = regions.find(({ name }) => name === "live").status;
  trouble(said && isShown(said) ? undefined : words);
}

async function asJob(region, request) {
  const job = (region.job = Object.assign(new AbortController(), { started: performance.now() }));
  const bar = element("progress", { "aria-label": msg("Progress") });
  const words = element("span", {}, msg("Working…"));
  showStatus(region, element("div", { class: "working" }, words, bar, button(msg("Cancel"), () => job.abort())));
  const megabytes = (bytes) => withMarks((bytes / 2 ** 20).toFixed(1));
  const report = (share, sent) => {
    if (sent) words.textContent = msg("Sending the file: {sent} of {total} MB", { sent: megabytes(sent.loaded), total: megabytes(sent.total) });
    else words.textContent = share === null ? msg("Waiting for other jobs…") : msg("Working…");
    if (share) bar.value = share;
    else bar.removeAttribute("value");
  };
  const unreadable = () => ({ error: msg("The file could not be read from this computer; choose it again.") });
  const send = (files) => runJob(region.name, request, report, job.signal, files);
  const outcome = await Promise.resolve(region.takes_file && heldFiles()).then(send, unreadable);
  region.job = undefined;
  return outcome;
}

function show(region, outcome) {
  if ("result" in outcome) {
    if (region.live) return paint(region, outcome.result);
    showStatus(region);
    // The new content empties any region inside this one.
    for (const inner of regions) if (inner !== region && region.host.contains(inner.host ?? null)) inner.shown = undefined;
    return dash_clientside.set_props(region.name, { children: outcome.result });
  }
  const again = button(msg("Run again"), () => {
    region.shown = undefined;
    refresh();
  });
  const words = element("span", {}, outcome.error ?? msg("Cancelled."));
  showStatus(region, element("div", { class: "working", role: outcome.error ? "alert" : "status" }, words, again));
}

// A message over the region, whose last good content stays, greyed, beneath it.
function showStatus(region, content) {
  region.status?.remove();
  region.status = content && element("div", { class: "status" }, content);
  if (content) (region.status_at ? document.getElementById(region.status_at) : region.host).before(region.status);
  contentOf(region).toggleAttribute("data-stale", Boolean(content));
}

const painted = new Map();

function paint(region, frame) {
  markInvalid(frame.field?.replace(/\[(\d+)\]/, ".$1"));
  showStatus(region, frame.error && element("p", { class: "error", role: "alert" }, frame.error));
  if (frame.error) return;
  for (const [id, figure] of Object.entries(frame.figures)) {
    const host = document.getElementById(id);
    host.toggleAttribute("data-stale", !figure);
    if (figure) host.dataset.title = titleOf(region);
    host.toggleAttribute("data-retitled", host.dataset.title !== titleOf(region));
    if (figure) draw(host, figure);
  }
  // After the charts, or Plotly's measuring would make the browser lay this out as well.
  for (const [id, markup] of Object.entries(frame.markup)) {
    if (painted.get(id) !== markup) document.getElementById(id).innerHTML = markup;
    painted.set(id, markup);
  }
  if (frame.derived && JSON.stringify(frame.derived) !== JSON.stringify(get("session.derived") ?? {})) set({ "session.derived": frame.derived });
}
