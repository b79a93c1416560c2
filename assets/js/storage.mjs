// Keeps the work in the browser, so that no tab and no link can destroy what was there.
//
// Each tab reloads its own work, from sessionStorage. A new tab starts from localStorage, which has
// the newest of each part. All tabs share the kept scenarios. What is displaced becomes earlier work.

import { get, onChange, set, snapshot } from "./workspace.mjs";

const [WORK, WRITERS, EARLIER] = ["workspace", "writers", "earlier"].map((name) => `fracdengue.${name}`);
// They can be large, so they are stored apart, where running out of room costs nothing else.
const PLACES = "fracdengue.places";
// Each is only of use whole: a fit goes with its scenario. Format 2's `from_outlook` goes when that does.
const PARTS = {
  scenario: ["scenario", "draft", "baseline", "ranges", "choices", "lesson", "observed", "fit", "draws", "from_outlook"],
  cases: ["cases", "fitting", "outlook", "layouts", "plan", "dataset"],
  view: ["view"],
};
const [MOST_EARLIER, MOST_EARLIER_CHARACTERS] = [20, 1_500_000];

// A browser may forbid storage, or have no room, and the page then works without it.
function area(name) {
  const safely = (act) => {
    try {
      return act(window[name]);
    } catch {
      return null;
    }
  };
  return {
    text: (key) => safely((store) => store.getItem(key)),
    read: (key) => safely((store) => JSON.parse(store.getItem(key))),
    write: (key, text) => safely((store) => store.setItem(key, text) ?? true),
    forget: (key) => safely((store) => store.removeItem(key)),
  };
}

export const [ownStore, sharedStore] = ["sessionStorage", "localStorage"].map(area);
export const storedWork = () => ownStore.text(WORK) ?? sharedStore.text(WORK);
export const expectedWork = () => ownStore.read(WORK) ?? sharedStore.read(WORK);

export function earlierWork() {
  const entries = sharedStore.read(EARLIER);
  return Array.isArray(entries) ? entries.filter((entry) => typeof entry?.text === "string") : [];
}

export const forgetEarlier = () => sharedStore.forget(EARLIER);

const checksum = (value) => [...JSON.stringify(value)].reduce((sum, letter) => (31 * sum + letter.charCodeAt(0)) | 0, 0);

// What takes long to make again: a fit, and the counts that were read from a file.
const valuables = (work) => [work.fit, work.lesson?.own?.fit, work.cases].filter(Boolean).map(checksum);
const includesAll = (held, wanted = []) => wanted.every((each) => held.includes(each));
export const dropsValuables = (before, after) => !includesAll(valuables(after), valuables(before));

// The oldest that a visit or a tab left goes first, and the only copy of a valuable last.
function leastNeeded(entries) {
  const isOnlyCopy = (entry, k) => entry.holds?.some((each) => !entries.slice(0, k).some((newer) => newer.holds?.includes(each)));
  const worth = entries.map((entry, k) => (k === 0 || isOnlyCopy(entry, k) ? 3 : entry.kind === "visit" ? 0 : isOfTab(entry) ? 1 : 2));
  return worth.lastIndexOf(Math.min(...worth));
}

const isOfTab = ({ kind }) => /^(visit|tab|crowded)/.test(kind);

// A tab's entry replaces its last one, so that two busy tabs do not fill the list.
export function keepEarlier(work, kind, why) {
  const text = typeof work === "string" ? work : JSON.stringify({ ...work, places: undefined });
  const entry = { kind, why, text, time: Date.now(), holds: valuables(work) };
  const known = earlierWork();
  if (isOfTab(entry) && known.some((other) => other.text === text)) return;
  const isReplaced = (other) => other.text === text || (isOfTab(other) && other.kind === kind && includesAll(entry.holds, other.holds));
  const entries = [entry, ...known.filter((other) => !isReplaced(other))];
  for (; entries.length; entries.splice(leastNeeded(entries), 1)) {
    const all = JSON.stringify(entries);
    const fits = entries.length === 1 || (entries.length <= MOST_EARLIER && all.length < MOST_EARLIER_CHARACTERS);
    if (fits && sharedStore.write(EARLIER, all)) return;
  }
}

export function setAside(text) {
  sharedStore.write(`${WORK}.unread`, text);
  keepEarlier(text, "unread", "unread");
}

const same = (first, second) => JSON.stringify(first) === JSON.stringify(second);
const partOf = (work, keys) => keys.map((key) => work[key] ?? null);

// By name, and by turn where a name is repeated.
function byName(scenarios) {
  const named = new Map();
  for (const scenario of scenarios) {
    let key = scenario?.name;
    while (named.has(key)) key += "\n";
    named.set(key, scenario);
  }
  return named;
}

// The other tabs' list, with what this tab has added, changed and removed since they last agreed.
function merged(...lists) {
  const [agreed, mine, theirs] = lists.map(byName);
  for (const name of agreed.keys()) if (!mine.has(name)) theirs.delete(name);
  for (const [name, scenario] of mine) if (!same(scenario, agreed.get(name))) theirs.set(name, scenario);
  return [...theirs.values()];
}

// The places go with the series that came from their file.
export function matchPlaces(places) {
  const source = places?.kept?.total?.source;
  set({ places: source && get("cases.source")?.startsWith(source) ? places : null });
}

// `unopened` is stored work that was set aside, which the visitor's first change then replaces.
// `report` is told after each change whether all of it was stored.
export function keepSaving({ mostSaved }, unopened, report) {
  const isKnownTab = Boolean(ownStore.text(WORK));
  const tab = `${Date.now()}-${Math.random()}`; // never stored for the tab, as a duplicate would share it
  const current = () => ({ ...snapshot(), places: undefined });
  let agreed = { ...current(), saved: isKnownTab && !unopened ? get("saved") : [] };
  let [timer, savedPlaces, hasAskedToKeep] = [undefined, undefined, false];

  function sharedWork() {
    const work = sharedStore.text(WORK) === unopened ? null : sharedStore.read(WORK);
    return work?.scenario && Array.isArray(work.saved ?? []) && work.format <= 4 ? work : null;
  }

  function shareKept(theirs) {
    const all = merged(agreed.saved, get("saved"), theirs.saved ?? []);
    if (all.length > mostSaved) keepEarlier(current(), `crowded ${tab}`, "crowded");
    agreed.saved = theirs.saved ?? [];
    if (!same(all.slice(0, mostSaved), get("saved"))) set({ saved: all.slice(0, mostSaved) });
  }

  function savePlaces(stores) {
    const written = stores.map((store) => {
      store.forget(PLACES); // or the last file's would stay, if these do not fit
      return store.write(PLACES, JSON.stringify(get("places") ?? null));
    });
    if (written.at(-1) || !get("places")) savedPlaces = get("places.id");
  }

  function save() {
    const theirs = sharedWork();
    if (theirs) shareKept(theirs);
    clearTimeout(timer);
    timer = undefined;
    const [mine, writers] = [current(), { ...sharedStore.read(WRITERS) }];
    const changed = Object.entries(PARTS).filter(([, keys]) => !same(partOf(mine, keys), partOf(agreed, keys)));
    if (unopened && !changed.length && same(mine.saved, agreed.saved)) return;
    const stray = !theirs && sharedStore.text(WORK);
    if (stray && stray !== unopened) setAside(stray);
    const newest = { ...(theirs ?? mine), saved: mine.saved, format: Math.max(mine.format, theirs?.format ?? 1) };
    for (const [name, keys] of changed) {
      const isOthers = theirs && name !== "view" && writers[name] !== tab && !same(partOf(theirs, keys), partOf(mine, keys));
      const isAsOpened = isOthers && same(partOf(theirs, keys), partOf(agreed, keys));
      const filed = isAsOpened ? ["visit", "visit"] : [`tab ${writers[name]}`, "tab"];
      if (isOthers && writers[name] !== "nobody") keepEarlier(theirs, ...filed);
      for (const key of keys) newest[key] = mine[key];
      writers[name] = tab;
    }
    for (const name of theirs ? [] : Object.keys(PARTS)) if (writers[name] !== tab) writers[name] = "nobody";
    ownStore.write(WORK, JSON.stringify(mine));
    const isStored = sharedStore.write(WORK, JSON.stringify(newest));
    if (isStored) agreed = mine;
    sharedStore.write(WRITERS, JSON.stringify(writers));
    if (get("places.id") !== savedPlaces) savePlaces([ownStore, sharedStore]);
    unopened = undefined;
    report(isStored ? get("places.id") === savedPlaces : !changed.length);
    // Or the browser may clear the counts when it is short of room, or after a week away.
    if (mine.cases && !hasAskedToKeep) navigator.storage?.persist?.().catch(() => {});
    hasAskedToKeep ||= Boolean(mine.cases);
  }

  matchPlaces(ownStore.read(PLACES) ?? sharedStore.read(PLACES));
  savePlaces([ownStore]);
  savedPlaces = get("places.id");
  save();
  onChange(() => (timer ??= setTimeout(save, 300)));
  addEventListener("storage", ({ key }) => key === WORK && sharedWork() && shareKept(sharedWork()));
  document.addEventListener("visibilitychange", () => timer && save());
  addEventListener("pagehide", () => timer && save());
}
