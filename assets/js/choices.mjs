// Controls that pick from what is offered: lists, switches, tabs and chips.

import { button, element } from "./dom.mjs";
import { commit, currentValue, labelled } from "./fields.mjs";
import { roughNumber } from "./values.mjs";
import { get } from "./workspace.mjs";

export function select(host, spec) {
  const values = spec.items.map(([value]) => value);
  const show = () => (input.value = [get(spec.path), spec.default, values[0]].find((value) => values.includes(value)));
  const option = ([value, label]) => element("option", { value }, label);
  const groups = spec.groups ?? [];
  const options = spec.items.filter(([value]) => !groups.some(([, members]) => members.includes(value))).map(option);
  for (const [label, members] of groups) options.push(element("optgroup", { label }, spec.items.filter(([value]) => members.includes(value)).map(option)));
  const input = element("select", { onchange: () => commit(spec, input.value).then((answer) => answer?.error && show()) }, options);
  labelled(host, spec, input);
  return show;
}

export function toggle(host, spec) {
  const input = element("input", { type: "checkbox", role: "switch", onchange: () => commit(spec, input.checked) });
  host.replaceChildren(element("label", {}, input, spec.label));
  return () => (input.checked = Boolean(currentValue(spec)));
}

export function tabs(host, spec) {
  const buttons = spec.items.map(([value, label]) => button(label, () => commit(spec, value), { value }));
  host.replaceChildren(element("div", { role: "group", "aria-label": spec.label }, buttons));
  return () => {
    for (const each of buttons) each.setAttribute("aria-pressed", each.value === currentValue(spec));
  };
}

// A chip may stand for several values, and shows as chosen if any of them is.
export function chips(host, spec) {
  const chosen = () => (Array.isArray(currentValue(spec)) ? currentValue(spec) : spec.default);
  const isOn = (values) => values.some((value) => chosen().includes(value));
  const flip = (values) => commit(spec, isOn(values) ? chosen().filter((value) => !values.includes(value)) : [...chosen(), ...values]);
  const buttons = spec.items.map(({ label, values, colour, spoken }) => {
    const swatch = colour && element("i", { class: "swatch", style: `color:${colour}` });
    return button([swatch, label], () => flip(values), { "aria-label": spoken });
  });
  host.replaceChildren(element("div", { role: "group", "aria-label": spec.label }, buttons));
  return () => {
    for (const [k, each] of buttons.entries()) each.setAttribute("aria-pressed", isOn(spec.items[k].values));
  };
}

function differs(value, preset) {
  if (typeof preset === "number") return roughNumber(value ?? 0) !== preset;
  if (Array.isArray(preset)) return Object.keys(value ?? []).length !== preset.length;
  if (typeof preset !== "object") return value !== preset;
  return Object.entries(preset).some(([key, inner]) => !["name", "format"].includes(key) && differs(value?.[key], inner));
}

export function modified(host, spec) {
  const reset = button("↺", () => commit(spec, spec.preset.preset), { class: "icon", "aria-label": spec.undo, title: spec.undo });
  host.replaceChildren();
  return () => {
    const changed = !get("fit.record") && !get("fit.around") && differs(get("scenario"), spec.preset);
    if (changed !== host.hasChildNodes()) host.replaceChildren(...(changed ? [element("b", {}, spec.label), reset] : []));
  };
}
