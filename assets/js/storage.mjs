// Keeps the work in the browser, so that no tab and no link can destroy what was there.
//
// Each tab has its own scenario and its own open place, and reloads them from sessionStorage. All tabs
// share the kept plans and the dataset through localStorage, from which a new tab also starts.

import { keepEarlier } from "./earlier_store.mjs";
import { mergeDatasets, mergeKept, same } from "./merging.mjs";
import { ownStore, sharedStore } from "./stores.mjs";
import { STORED_APART, get, onChange, set, snapshot } from "./workspace.mjs";

const [WORK, WRITERS] = ["workspace", "writers"].map((name) => `fracdengue.${name}`);
// These can be large, so they are stored apart, where running out of room costs nothing else.
const APART = { table: "fracdengue.places", geography: "fracdengue.geography" };
const PARTS = Object.keys(APART);
// Each is only of use whole: a fit goes with its scenario.
const OWN_PARTS = { scenario: ["scenario", "draft", "baseline", "ranges", "choices", "lesson", "fit"], view: ["view"] };

export const expectedWork = () => ownStore.read(WORK) ?? sharedStore.read(WORK);

// The server needs this much of a table to tell whether work of an earlier format goes with it.
export const summaryOf = (table) => table?.kept && { id: table.id, source: table.kept.total?.source, names: table.kept.names };

function setAside(text) {
  sharedStore.write(`${WORK}.unread`, text);
  keepEarlier(text, "unread", "unread");
}

// Puts this tab's stored work, or else the newest of any tab, into the workspace. `restore` asks the
// server, which reads every format. Returns the text and the reason if the work could not be opened.
export async function openStoredWork(restore, isReady) {
  const restored = (store) => restore({ stored: store.text(WORK), table: summaryOf(store.read(APART.table)) });
  const store = [ownStore, sharedStore].find((each) => each.text(WORK));
  const [text, answer] = store ? [store.text(WORK), await restored(store)] : [undefined, {}];
  const sharedText = sharedStore.text(WORK);
  if (sharedText && sharedStore.read(WORK)?.format < get("format")) {
    const newest = sharedText === text ? answer : await restored(sharedStore);
    if (newest.set && sharedStore.text(WORK) === sharedText) sharedStore.write(WORK, JSON.stringify(newest.set));
  }
  await isReady;
  if (answer.set) set(answer.set, { rebuild: true });
  if (answer.error) setAside(text);
  return answer.error ? { text, error: answer.error } : undefined;
}

const partOf = (work, keys) => keys.map((key) => work[key]);

// `unopened` is stored work that was set aside, which the user's first change then replaces.
// `onSaved` is told after each change whether all of it was stored.
// `onNewCounts` is told when another tab's counts have replaced these.
// `reopenPlace` is then given the key of the place that this tab had open, if it is another.
export function keepSaving(unopened, { onSaved, onNewCounts, reopenPlace }) {
  const tab = `${Date.now()}-${Math.random()}`; // never stored for the tab, as a duplicate would share it
  let agreed = snapshot();
  let timer, placeToReopen;
  const storedIds = {};
  let hasAskedToKeep = false;

  function sharedWork() {
    const work = sharedStore.text(WORK) === unopened ? null : sharedStore.read(WORK);
    return work?.scenario && work.dataset && work.format === get("format") ? work : null;
  }

  // A table is only of use with the counts that it came with, and so is found by its id.
  function findApart(part) {
    const id = get(`dataset.${STORED_APART[part]}`);
    if (get(`dataset.${part}`) || !id) return;
    const found = [ownStore, sharedStore].map((store) => store.read(APART[part])).find((each) => each?.id === id);
    if (!found) return;
    const value = part === "table" ? { id, kept: found.kept } : found; // format 3 also had the file's answers here
    storedIds[part] = id;
    ownStore.write(APART[part], JSON.stringify(value));
    set({ [`dataset.${part}`]: value });
  }

  const isUnstored = (part) => get(`dataset.${part}.id`) !== storedIds[part];

  function saveApart(part) {
    const value = get(`dataset.${part}`);
    const written = [ownStore, sharedStore].map((store) => {
      store.forget(APART[part]); // or the last file's would stay, if this one does not fit
      return store.write(APART[part], JSON.stringify(value ?? null));
    });
    if (written.at(-1) || !value) storedIds[part] = value?.id;
  }

  // Takes in what the other tabs have changed, and returns the parts that all now share.
  function mergeWith(theirs) {
    const mine = snapshot();
    const kept = mergeKept(agreed.kept, mine.kept, theirs.kept);
    const { shared, own, lost } = mergeDatasets(agreed.dataset, mine.dataset, theirs.dataset);
    if (lost) keepEarlier({ ...(lost === mine.dataset ? mine : theirs), dataset: lost }, `tab ${tab}`, "tab", lost === mine.dataset ? get("dataset.table") : undefined);
    const hasNewCounts = own.counts_id !== mine.dataset.counts_id;
    const staying = PARTS.filter((part) => own[STORED_APART[part]] === mine.dataset[STORED_APART[part]]);
    for (const part of PARTS) if (!staying.includes(part)) storedIds[part] = undefined;
    if (!same(kept, mine.kept)) set({ kept });
    if (!same(own, mine.dataset)) set({ dataset: { ...own, ...Object.fromEntries(staying.map((part) => [part, get(`dataset.${part}`)])) } }, { rebuild: true });
    PARTS.forEach(findApart);
    if (hasNewCounts) {
      placeToReopen = own.series_id === mine.dataset.series_id ? (placeToReopen ?? mine.dataset.open) : undefined;
      onNewCounts();
    }
    // The other tab stores its table after its counts, so the table may come with a later event.
    if (placeToReopen && get("dataset.table")) {
      if (placeToReopen !== own.open) reopenPlace(placeToReopen);
      placeToReopen = undefined;
    }
    return { kept, dataset: shared };
  }

  function save() {
    const theirs = sharedWork();
    const shared = theirs ? mergeWith(theirs) : {};
    clearTimeout(timer);
    timer = undefined;
    const mine = snapshot();
    const knownWriters = sharedStore.read(WRITERS);
    const writers = { ...knownWriters };
    if (unopened && !theirs && same(mine, agreed)) return;
    const stray = !theirs && sharedStore.text(WORK);
    if (stray && stray !== unopened) setAside(stray);
    const newest = { ...(theirs ?? mine), ...shared };
    for (const [name, keys] of Object.entries(OWN_PARTS)) {
      if (!theirs) writers[name] = "nobody";
      if (same(partOf(mine, keys), partOf(agreed, keys))) continue;
      const isOthers = theirs && name !== "view" && writers[name] !== tab && !same(partOf(theirs, keys), partOf(mine, keys));
      const isAsOpened = isOthers && same(partOf(theirs, keys), partOf(agreed, keys));
      const filed = isAsOpened ? ["visit", "visit"] : [`tab ${writers[name]}`, "tab"];
      if (isOthers && writers[name] !== "nobody") keepEarlier({ ...theirs, dataset: undefined }, ...filed);
      for (const key of keys) newest[key] = mine[key];
      writers[name] = tab;
    }
    const hasNews = theirs ? !same(newest, theirs) : !same(mine, agreed);
    // Before the work, on whose arrival the other tabs read it.
    if (!same(writers, knownWriters)) sharedStore.write(WRITERS, JSON.stringify(writers));
    const isStored = (theirs && !hasNews) || sharedStore.write(WORK, JSON.stringify(newest));
    ownStore.write(WORK, JSON.stringify(mine));
    if (isStored) agreed = mine;
    PARTS.filter(isUnstored).forEach(saveApart);
    unopened = undefined;
    onSaved(isStored ? !PARTS.some(isUnstored) : !hasNews);
    // Or the browser may clear the counts when it is short of room, or after a week away.
    if (mine.dataset.series && !hasAskedToKeep) navigator.storage?.persist?.().catch(() => {});
    hasAskedToKeep ||= Boolean(mine.dataset.series);
  }

  PARTS.forEach(findApart);
  save();
  onChange(() => (timer ??= setTimeout(save, 300)));
  addEventListener("storage", ({ key }) => [WORK, ...Object.values(APART)].includes(key) && sharedWork() && save());
  // A tab that the browser had put to sleep was told of nothing meanwhile.
  document.addEventListener("visibilitychange", () => (timer || sharedWork()) && save());
  addEventListener("pagehide", () => timer && save());
}
