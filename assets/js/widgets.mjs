// Builds the widgets that dashboard/ui/widgets.py describes, and binds them to the workspace.
// Each builder fills its host, and may return a function that shows the current value.

import { draw, mountChart, unmountChart } from "./charts.mjs";
import { runCommand } from "./commands.mjs";
import { dateOf, dayOf } from "./dates.mjs";
import { button, element, toast } from "./dom.mjs";
import { places } from "./places.mjs";
import { replay } from "./replay.mjs";
import { numberText, roughNumber, slider } from "./slider.mjs";
import { keepEarlier } from "./storage.mjs";
import { hold, takeDrops } from "./upload.mjs";
import { get, onChange, set, snapshot } from "./workspace.mjs";

const mounted = new Map();
let serial = 0;
let invalidPath;

const valueOf = (spec) => get(spec.path) ?? spec.default;

async function commit(spec, value) {
  if (spec.command) return runCommand(spec.command, { value, ...spec.arguments });
  set({ [spec.path]: value, ...spec.also });
}

function labelled(host, spec, input) {
  input.id = `field-${++serial}`;
  host.replaceChildren(element("label", { for: input.id }, spec.label), input);
}

function text(host, spec) {
  const input = element(spec.lines ? "textarea" : "input", {
    type: spec.lines ? undefined : (spec.type ?? "text"),
    rows: spec.lines,
    placeholder: spec.placeholder,
    maxlength: spec.pairs ? 20000 : spec.lines ? 600 : 200,
    spellcheck: "false",
    autocomplete: "off",
    "data-path": spec.path,
    onchange: () => {
      if (spec.since) return commit(spec, endAfter(spec, input.value));
      if (spec.moves) return moveStart(spec, spec.origin ? dayOf(spec.origin, input.value) : input.value);
      if (spec.origin) return commit(spec, dayOf(spec.origin, input.value));
      const needsSign = spec.percent && input.value.trim() && !input.value.includes("%");
      commit(spec, needsSign ? `${input.value}%` : input.value);
    },
  });
  labelled(host, spec, input);
  return () => {
    const written = textOf(valueOf(spec), spec);
    if (input.value !== written) input.value = written;
  };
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
function total(host, spec) {
  const input = element("input", { type: "text", autocomplete: "off", onchange: () => commit(spec, input.value) });
  labelled(host, spec, input);
  return () => {
    const sum = spec.paths.reduce((so_far, path) => so_far + roughNumber(get(path)), 0);
    if (Number.isFinite(sum)) input.value = sum.toLocaleString("en", { maximumFractionDigits: sum < 1000 ? 2 : 0 });
  };
}

function select(host, spec) {
  const values = spec.items.map(([value]) => value);
  const show = () => (input.value = [get(spec.path), spec.default, values[0]].find((value) => values.includes(value)));
  const options = spec.items.map(([value, label]) => element("option", { value }, label));
  const input = element("select", { onchange: () => commit(spec, input.value).then((answer) => answer?.error && show()) }, options);
  labelled(host, spec, input);
  return show;
}

function toggle(host, spec) {
  const input = element("input", { type: "checkbox", role: "switch", onchange: () => commit(spec, input.checked) });
  host.replaceChildren(element("label", {}, input, spec.label));
  return () => (input.checked = Boolean(valueOf(spec)));
}

function tabs(host, spec) {
  const buttons = spec.items.map(([value, label]) => button(label, () => commit(spec, value), { value }));
  host.replaceChildren(element("div", { role: "group", "aria-label": spec.label }, buttons));
  return () => buttons.forEach((each) => each.setAttribute("aria-pressed", each.value === valueOf(spec)));
}

function chips(host, spec) {
  const chosen = () => (Array.isArray(valueOf(spec)) ? valueOf(spec) : spec.default);
  const flip = (value) => commit(spec, chosen().includes(value) ? chosen().filter((v) => v !== value) : [...chosen(), value]);
  const chip = (item, words) => {
    const swatch = item.colour && element("i", { class: `swatch ${item.dash}`, style: `color:${item.colour}` });
    return button([swatch, words], () => flip(item.value), { value: item.value, "aria-label": item.label, title: item.label });
  };
  const groups = spec.groups.map(({ label, items }) =>
    items.length === 1
      ? chip(items[0], label)
      : element("span", { class: "kin" }, label, items.map((item) => chip(item, item.short))),
  );
  host.replaceChildren(element("div", { role: "group", "aria-label": spec.label }, groups));
  return () => host.querySelectorAll("button").forEach((each) => each.setAttribute("aria-pressed", chosen().includes(each.value)));
}

function differs(value, preset) {
  if (typeof preset === "number") return roughNumber(value ?? 0) !== preset;
  if (Array.isArray(preset)) return (value?.length ?? 0) !== preset.length;
  if (typeof preset !== "object") return value !== preset;
  return Object.entries(preset).some(([key, inner]) => !["name", "format"].includes(key) && differs(value?.[key], inner));
}

function modified(host, spec) {
  const reset = button("↺", () => commit(spec, spec.preset.preset), { class: "icon", "aria-label": "Reset all to the preset", title: "Reset all to the preset" });
  return () => {
    const changed = !get("fit") && !get("draws") && differs(get("scenario"), spec.preset);
    if (changed !== host.hasChildNodes()) host.replaceChildren(...(changed ? [element("b", {}, "Preset modified"), reset] : []));
  };
}

// `held` is the most files that it takes at once, which are then kept outside the workspace.
function file(host, spec) {
  const input = element("input", { type: "file", accept: spec.accept, multiple: spec.held && "", class: "unseen", onchange: () => read([...input.files]) });
  if (spec.held) takeDrops(host, read);
  function refuse(words) {
    toast(words, { error: true });
    input.value = "";
  }
  function read(files) {
    const [chosen] = files;
    if (!chosen) return;
    const limit = `the limit of ${Math.max(1, Math.floor(spec.limit / 2 ** 20))} MB`;
    if (chosen.size > spec.limit) return refuse(`${chosen.name} is over ${limit}.`);
    if (files.reduce((sum, { size }) => sum + size, 0) > spec.limit) return refuse(`Together the files are over ${limit}; add them a few at a time.`);
    if (files.length > spec.held) return refuse(`That is over ${spec.held} files; add them a few at a time.`);
    if (spec.held) {
      if (get("cases")) keepEarlier(snapshot(), "upload", "Before another case file was chosen");
      hold(files);
      input.value = "";
      const before = { cases: get("cases") ?? null, places: get("places") ?? null, offered: get("offered") ?? null };
      return commit(spec, { id: Date.now(), names: files.map(({ name }) => name), before });
    }
    const reader = new FileReader();
    reader.onerror = () => toast(`${chosen.name} could not be read.`, { error: true });
    reader.onload = () => {
      input.value = "";
      commit(spec, { id: Date.now(), name: chosen.name, base64: reader.result.split("base64,")[1] ?? "" });
    };
    reader.readAsDataURL(chosen);
  }
  host.replaceChildren(element("label", { class: "button" }, spec.label, input));
}

function chart(host, spec) {
  mountChart(host, spec.label);
  if (spec.figure) draw(host, spec.figure);
}

// The server has escaped every piece of text in it.
function markup(host, spec) {
  host.innerHTML = spec.html;
}

// A whole document, shown only in print. Its own tree keeps its styles and the page's apart.
function printout(host, spec) {
  const page = new DOMParser().parseFromString(spec.html, "text/html");
  const paper = element("div");
  paper.attachShadow({ mode: "closed" }).append(...page.querySelectorAll("style, article"));
  host.replaceChildren(paper);
}

function keeper(host, spec) {
  queueMicrotask(() => set(spec.changes));
}

const BUILDERS = { keeper, slider, text, total, select, switch: toggle, tabs, chips, modified, file, chart, markup, printout, replay, places };

function show(widget) {
  const current = JSON.stringify(widget.paths.map(get));
  if (current !== widget.current) widget.show?.();
  widget.current = current;
}

const unmountCharts = (host) => [host, ...host.querySelectorAll(".chart")].forEach(unmountChart);

function mountWidgets() {
  for (const host of mounted.keys()) {
    if (host.isConnected) continue;
    mounted.delete(host);
    unmountCharts(host);
  }
  for (const host of document.querySelectorAll("[data-widget]")) {
    const source = host.dataset.widget;
    if (mounted.get(host)?.source === source) continue;
    const spec = JSON.parse(source);
    if (spec.kind !== "chart") unmountCharts(host);
    const focused = [...host.querySelectorAll("input, select, button")].indexOf(document.activeElement);
    const paths = spec.paths ?? [spec.path ?? (spec.kind === "modified" ? "scenario" : "")];
    mounted.set(host, { source, paths, show: BUILDERS[spec.kind](host, spec) });
    show(mounted.get(host));
    host.querySelectorAll("input, select, button")[focused]?.focus();
  }
  markInvalid(invalidPath, true);
}

export function markInvalid(path, again = false) {
  if (path === invalidPath && !again) return;
  invalidPath = path;
  for (const input of document.querySelectorAll("input[data-path]")) {
    input.setAttribute("aria-invalid", [path, `plan.${path}`].includes(input.dataset.path));
  }
}

export function startWidgets(afterMount) {
  const holdsWidget = (node) => node.matches?.("[data-widget], .region") || node.querySelector?.("[data-widget], .region");
  const concerns = (change) => change.type === "attributes" || [...change.addedNodes, ...change.removedNodes].some(holdsWidget);
  const observer = new MutationObserver((changes) => {
    if (!changes.some(concerns)) return;
    mountWidgets();
    afterMount();
  });
  observer.observe(document.body, { subtree: true, childList: true, attributeFilter: ["data-widget"] });
  onChange(() => mounted.forEach(show));
  mountWidgets();
}
