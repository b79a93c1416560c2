// The visitor's work, as dashboard/ui/workspace.py describes it, and who is told when it changes.

const STORAGE_KEY = "fracdengue.workspace";
// They can be large, so they are stored apart, where running out of room costs nothing else.
const PLACES_KEY = "fracdengue.places";
const UNSAVED = ["session", "upload", "offered", "revision"];

export const workspace = { session: {}, revision: 0 };
const listeners = [];
let saveTimer;

export function get(path) {
  return path.split(".").reduce((value, key) => value?.[key], workspace);
}

// `rebuild` tells the forms that their fields, and not only the values in them, may have changed.
export function set(changes, { rebuild = false } = {}) {
  for (const [path, value] of Object.entries(changes)) {
    const keys = path.split(".");
    const last = keys.pop();
    keys.reduce((parent, key) => (parent[key] ??= {}), workspace)[last] = structuredClone(value);
  }
  if (rebuild) workspace.revision += 1;
  for (const listener of listeners) listener();
}

export function onChange(listener) {
  listeners.push(listener);
}

export function snapshot() {
  const kept = Object.entries(workspace).filter(([key]) => !UNSAVED.includes(key));
  return structuredClone(Object.fromEntries(kept));
}

// A browser may forbid storage, and the page then works without it.
export function readStored(key = STORAGE_KEY) {
  try {
    return sessionStorage.getItem(key) ?? localStorage.getItem(key);
  } catch {
    return null;
  }
}

// Each tab reloads its own work, and a new tab starts from the latest.
export function store(key, text) {
  try {
    sessionStorage.setItem(key, text);
    localStorage.setItem(key, text);
  } catch {
    // See readStored.
  }
}

export function setAsideStored() {
  store(`${STORAGE_KEY}.unread`, readStored());
}

export function restorePlaces() {
  try {
    set({ places: JSON.parse(readStored(PLACES_KEY)) });
  } catch {
    // The table comes back with the next file.
  }
}

export function keepSaving() {
  let savedPlaces;
  const save = () => {
    saveTimer = undefined;
    const { places, ...work } = snapshot();
    const changed = places?.id !== savedPlaces || !places;
    if (changed) store(PLACES_KEY, "null"); // or the last file's would stay, if these do not fit
    store(STORAGE_KEY, JSON.stringify(work));
    if (changed && places) store(PLACES_KEY, JSON.stringify(places));
    savedPlaces = places?.id;
  };
  onChange(() => (saveTimer ??= setTimeout(save, 300)));
  addEventListener("pagehide", () => saveTimer && save());
}
