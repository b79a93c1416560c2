// The Export menu's list of the charts that the page shows, each with its kinds of file.

import { shownCharts } from "./charts.mjs";
import { runCommand } from "./commands.mjs";
import { button, element } from "./dom.mjs";
import { msg } from "./language.mjs";

const FORMATS = ["PDF", "CSV", "PNG", "SVG"];

export function chartFiles(host, spec) {
  function row({ label, figure }) {
    const save = (format) => runCommand(spec.command, { figure: figure(), label, format: format.toLowerCase() });
    const buttons = FORMATS.map((format) => button(format, () => save(format), { "aria-label": msg("{chart} as {format}", { chart: label, format }) }));
    return element("div", {}, element("span", {}, label), buttons);
  }
  const menu = host.closest("details");
  menu.addEventListener("toggle", () => host.replaceChildren(...(menu.open ? shownCharts().map(row) : [])));
}
