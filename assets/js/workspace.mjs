// The visitor's work, as dashboard/ui/workspace.py describes it, and who is told when it changes.

const UNSAVED = ["session", "upload", "offered", "revision"];

const session = {
  // By the visitor's own clock and time zone, as 2026-12-31.
  get today() {
    const now = new Date();
    return new Date(now - 60_000 * now.getTimezoneOffset()).toISOString().slice(0, 10);
  },
};

export const workspace = { session, revision: 0 };
const listeners = [];

// Where the work has no value, one that the server derived stands in.
export function get(path) {
  const own = path.split(".").reduce((value, key) => value?.[key], workspace);
  return own === undefined ? workspace.session.derived?.[path] : own;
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
