// Keeps the work in the browser, so that no tab and no link can destroy what was there.
//
// Each tab reloads its own work, from sessionStorage. A new tab starts from localStorage, which has
// the newest of each part. All tabs share the kept scenarios. What is displaced becomes earlier work.

import { get, onChange, set, snapshot } from "./workspace.mjs";

const [WORK, TAB, WRITERS, EARLIER] = ["workspace", "tab", "writers", "earlier"].map((name) => `fracdengue.${name}`);
// They can be large, so they are stored apart, where running out of room costs nothing else.
const PLACES = "fracdengue.places";
// Each is only of use whole: a fit goes with its scenario.
const PARTS = {
  scenario: ["scenario", "baseline", "ranges", "choices", "lesson", "observed", "fit", "draws", "from_outlook"],
  cases: ["cases", "fitting", "outlook"],
  view: ["view"],
};
const [MOST_EARLIER, MOST_EARLIER_CHARACTERS] = [12, 1_000_000];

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

// There is one entry of each `kind`, so that one busy tab or button cannot push out the others.
export function keepEarlier(work, kind, why) {
  const text = typeof work === "string" ? work : JSON.stringify({ ...work, places: undefined });
  const others = earlierWork().filter((entry) => entry.kind !== kind && entry.text !== text);
  const entries = [{ kind, why, text, time: Date.now() }, ...others].slice(0, MOST_EARLIER);
  for (; entries.length; entries.pop()) {
    const all = JSON.stringify(entries);
    if ((all.length < MOST_EARLIER_CHARACTERS || entries.length === 1) && sharedStore.write(EARLIER, all)) return;
  }
}

export function setAside(text) {
  sharedStore.write(`${WORK}.unread`, text);
  keepEarlier(text, "unread", "Work that could not be opened");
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
export function keepSaving({ mostSaved }, unopened) {
  const isKnownTab = Boolean(ownStore.text(TAB));
  const tab = ownStore.text(TAB) ?? `${Date.now()}-${Math.random()}`;
  const current = () => ({ ...snapshot(), places: undefined });
  let agreed = { ...current(), saved: isKnownTab && !unopened ? get("saved") : [] };
  let [timer, savedPlaces] = [undefined, undefined];

  function sharedWork() {
    const work = sharedStore.text(WORK) === unopened ? null : sharedStore.read(WORK);
    return work?.scenario && Array.isArray(work.saved ?? []) && work.format <= 2 ? work : null;
  }

  function shareKept(theirs) {
    const all = merged(agreed.saved, get("saved"), theirs.saved ?? []);
    if (all.length > mostSaved) keepEarlier(current(), `crowded ${tab}`, "When too many scenarios were kept");
    agreed.saved = theirs.saved ?? [];
    if (!same(all.slice(0, mostSaved), get("saved"))) set({ saved: all.slice(0, mostSaved) });
  }

  function savePlaces(stores) {
    for (const store of stores) {
      store.write(PLACES, "null"); // or the last file's would stay, if these do not fit
      if (get("places")) store.write(PLACES, JSON.stringify(get("places")));
    }
    savedPlaces = get("places.id");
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
      if (isOthers && writers[name] !== "nobody") keepEarlier(theirs, `tab ${writers[name]}`, "As another tab or visit left it");
      for (const key of keys) newest[key] = mine[key];
      writers[name] = tab;
    }
    for (const name of theirs ? [] : Object.keys(PARTS)) if (writers[name] !== tab) writers[name] = "nobody";
    ownStore.write(TAB, tab);
    ownStore.write(WORK, JSON.stringify(mine));
    if (sharedStore.write(WORK, JSON.stringify(newest))) agreed = mine;
    sharedStore.write(WRITERS, JSON.stringify(writers));
    if (get("places.id") !== savedPlaces) savePlaces([ownStore, sharedStore]);
    unopened = undefined;
  }

  matchPlaces(ownStore.read(PLACES) ?? sharedStore.read(PLACES));
  savePlaces([ownStore]);
  save();
  onChange(() => (timer ??= setTimeout(save, 300)));
  addEventListener("storage", ({ key }) => key === WORK && sharedWork() && shareKept(sharedWork()));
  document.addEventListener("visibilitychange", () => timer && save());
  addEventListener("pagehide", () => timer && save());
}
