// The user's work, as models/workspace/ describes it, and who is told when it changes.

const UNSAVED = ["session", "upload", "offered", "revision"];
// The large parts of the dataset, each with the key that holds its id. They are stored apart.
export const STORED_APART = { table: "counts_id", geography: "geography_id" };
const OPEN_PLACE = /^place(?=\.|$)/;

const session = {
  // By the user's own clock and time zone, as 2026-12-31.
  get today() {
    const now = new Date();
    return new Date(now - 60_000 * now.getTimezoneOffset()).toISOString().slice(0, 10);
  },
};

export const workspace = { session, revision: 0 };
const listeners = [];

export const isSaved = (path) => !UNSAVED.includes(path.split(".")[0]);

// "place.name" is the name of the place that is open in this work.
const keysOf = (work, path) => path.replace(OPEN_PLACE, () => `dataset.places.${work.dataset?.open}`).split(".");
const valueIn = (work, path) => keysOf(work, path).reduce((value, key) => value?.[key], work);

// "dataset.places.*.name" stands for that path in every place that has a value there.
export function expanded(path, work = workspace) {
  const [before, after] = path.split(".*.");
  if (after === undefined) return [path];
  return Object.keys(valueIn(work, before) ?? {}).map((key) => `${before}.${key}.${after}`).filter((each) => valueIn(work, each));
}

// Null or undefined removes the value.
function put(work, keys, value) {
  const [parents, last] = [keys.slice(0, -1), keys.at(-1)];
  if (value === null || value === undefined) delete parents.reduce((parent, key) => parent?.[key], work)?.[last];
  else parents.reduce((parent, key) => (parent[key] ??= {}), work)[last] = structuredClone(value);
}

// Where the work has no value, one that the server derived stands in.
export function get(path) {
  return valueIn(workspace, path) ?? workspace.session.derived?.[path];
}

// `rebuild` tells the forms that their fields, and not only the values in them, may have changed.
export function set(changes, { rebuild = false } = {}) {
  for (const [path, value] of Object.entries(changes)) {
    if (OPEN_PLACE.test(path)) throw new Error(`A change must name its place: ${path}`);
    put(workspace, path.split("."), value);
  }
  if (rebuild) workspace.revision += 1;
  for (const listener of listeners) listener();
}

export function onChange(listener) {
  listeners.push(listener);
}

// A copy of only these parts, for a request.
export function partsOf(paths, work = workspace) {
  const copy = {};
  for (const path of paths.flatMap((each) => expanded(each, work))) put(copy, keysOf(work, path), valueIn(work, path));
  return copy;
}

// The changes that would put back what is at these paths now.
export const valuesAt = (paths) => Object.fromEntries(paths.map((path) => [path, structuredClone(valueIn(workspace, path))]));

// A copy of all that is stored, but for the parts that are stored apart.
export function snapshot() {
  const { table, geography, ...dataset } = workspace.dataset;
  const saved = Object.entries(workspace).filter(([key]) => isSaved(key));
  return structuredClone({ ...Object.fromEntries(saved), dataset });
}
