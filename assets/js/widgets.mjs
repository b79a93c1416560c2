// Builds the widgets that dashboard/ui/widgets.py describes, and binds them to the workspace.
// Each builder fills its host, and may return a function that shows the current value.

import { chartFiles } from "./chart_files.mjs";
import { draw, mountChart, unmountChart } from "./charts.mjs";
import { chips, modified, select, tabs, toggle } from "./choices.mjs";
import { applyChanges } from "./commands.mjs";
import { element } from "./dom.mjs";
import { editor } from "./editor.mjs";
import { text, total } from "./fields.mjs";
import { file } from "./file_button.mjs";
import { places } from "./places.mjs";
import { replay } from "./replay.mjs";
import { slider } from "./slider.mjs";
import { noteDrop } from "./upload.mjs";
import { get, onChange, set } from "./workspace.mjs";

const mounted = new Map();
let invalidPath;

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

// Puts a region's result into the workspace.
function update(_host, spec) {
  queueMicrotask(() => {
    if (spec.drop) noteDrop(spec.drop, Object.keys(spec.changes));
    if (spec.undo) applyChanges({ set: spec.changes, undo: spec.undo, stay: true }, "upload");
    else set(spec.changes);
  });
}

const BUILDERS = { update, editor, slider, text, total, select, switch: toggle, tabs, chips, modified, file, chart, chart_files: chartFiles, markup, printout, replay, places };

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

// `path` is a field of the scenario, or of a place's plan, such as "interventions.0.start".
export function markInvalid(path, again = false) {
  if (path === invalidPath && !again) return;
  invalidPath = path;
  for (const input of document.querySelectorAll("input[data-path]:not([data-refused])")) {
    input.setAttribute("aria-invalid", input.dataset.path === `scenario.${path}` || input.dataset.path.endsWith(`.plan.${path}`));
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
