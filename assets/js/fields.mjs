// Boxes to type in, and how any control reads and writes its place in the workspace.

import { runCommand } from "./commands.mjs";
import { element, toast } from "./dom.mjs";
import { readFromBox, shownInBox, writtenNumber } from "./language.mjs";
import { dateOf, dayOf, numberText, roughNumber } from "./values.mjs";
import { get, set } from "./workspace.mjs";

let serial = 0;

export const currentValue = (spec) => get(spec.path) ?? spec.default;

export async function commit(spec, value) {
  if (spec.command) return runCommand(spec.command, { value, ...spec.arguments });
  set({ [spec.path]: value, ...spec.also });
}

// Returns what a box holds as it is stored. In a whole number, the server takes any mark for thousands.
export function typedIn(input, { words, whole }) {
  if (words || input.type === "date") return input.value;
  const { text, echo } = readFromBox(input.value, whole);
  if (echo) toast(echo);
  return whole ? input.value : text;
}

export const boxText = (stored, { words, whole }) => (words || whole ? stored : shownInBox(String(stored)));

export function labelled(host, spec, input) {
  input.id = `field-${++serial}`;
  host.replaceChildren(element("label", { for: input.id }, spec.label), input);
}

export function text(host, spec) {
  const input = element(spec.lines ? "textarea" : "input", {
    type: spec.lines ? undefined : (spec.type ?? "text"),
    rows: spec.lines,
    placeholder: spec.placeholder,
    maxlength: spec.pairs ? 20000 : spec.lines ? 600 : 200,
    spellcheck: "false",
    autocomplete: "off",
    "data-path": spec.path,
    onchange: () => {
      const typed = typedIn(input, spec);
      if (spec.since) return commit(spec, endAfter(spec, typed));
      if (spec.moves) return moveStart(spec, spec.origin ? dayOf(spec.origin, typed) : typed);
      if (spec.origin) return commit(spec, dayOf(spec.origin, typed));
      const needsSign = spec.percent && typed.trim() && !typed.includes("%");
      commit(spec, needsSign ? `${typed}%` : typed).then((answer) => spec.command && markRefused(input, Boolean(answer?.error)));
    },
  });
  labelled(host, spec, input);
  return () => {
    const written = boxText(textOf(currentValue(spec), spec), spec);
    if (input.value === written) return;
    input.value = written;
    if (spec.command) markRefused(input, false);
  };
}

// What a command refused is stored nowhere, so the box says so for as long as it shows it.
function markRefused(input, isRefused) {
  input.toggleAttribute("data-refused", isRefused);
  input.setAttribute("aria-invalid", isRefused);
}

// What is no number stays as typed, for the server to name.
function endAfter({ since, unit }, typed) {
  const end = roughNumber(get(since)) + unit * roughNumber(typed);
  return typed.trim() && Number.isFinite(end) ? end : typed;
}

// A date that is half typed reads as empty, and must not lose the length.
function moveStart(spec, typed) {
  if (spec.origin && !typed) return;
  const end = roughNumber(get(spec.moves)) + roughNumber(typed) - roughNumber(get(spec.path));
  set({ [spec.path]: typed, ...(get(spec.moves) && Number.isFinite(end) && { [spec.moves]: end }) });
}

function textOf(value, { origin, percent, since, unit }) {
  const length = since && value !== "" ? (roughNumber(value) - roughNumber(get(since))) / unit : NaN;
  if (Number.isFinite(length)) return String(Number(length.toFixed(2)));
  if (origin) return dateOf(origin, roughNumber(value));
  if (Array.isArray(value)) return value.map((pair) => [pair].flat().map(numberText).join(": ")).join("; ");
  if (!percent) return numberText(value);
  return numberText(typeof value === "number" ? 100 * value : value).replace("%", "");
}

// A box that shows a sum of other values, and asks the server to change it.
export function total(host, spec) {
  const input = element("input", { type: "text", autocomplete: "off", onchange: () => commit(spec, input.value) });
  labelled(host, spec, input);
  return () => {
    const sum = spec.paths.reduce((so_far, path) => so_far + roughNumber(get(path)), 0);
    if (Number.isFinite(sum)) input.value = writtenNumber(sum, sum < 1000 ? 2 : 0);
  };
}
