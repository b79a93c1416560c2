// Past outlooks over what then happened, with a slider through their dates.

import { draw, mountChart } from "./charts.mjs";
import { element } from "./dom.mjs";
import { msg, writtenDate, writtenNumber } from "./language.mjs";

function dateWords(start, period) {
  return period === "week" ? msg("the week of {day}", { day: writtenDate(start, "{day} {month} {year}") }) : writtenDate(start, "{month} {year}");
}

// A fan has a row for each trace: the ends of the 90% range, those of the 50% range, and the median.
export function replay(host, { figure, period, reach, starts, counts, origins, stood, fans, first }) {
  const ahead = fans[0][0].length;
  const from = (origin, row) => ({ x: starts.slice(origin, origin + ahead + 1), y: [counts[origin], ...row] });

  function others(chosen, low, high) {
    const points = { x: [], y: [] };
    let next = low;
    origins.forEach((origin, stop) => {
      if (origin < next || origin + ahead > high || stop === chosen) return;
      const { x, y } = from(origin, fans[stop].at(-1));
      points.x.push(...x, x.at(-1));
      points.y.push(...y, null);
      next = origin + Math.ceil(ahead / 2);
    });
    return points;
  }

  function outcomeWords(stop) {
    const [lows, highs] = fans[stop];
    const known = counts.slice(origins[stop] + 1, origins[stop] + ahead + 1).flatMap((count, k) => (count === null ? [] : [lows[k] <= count && count <= highs[k]]));
    return known.length ? msg("its 90% range held {inside} of the {counts} counts that followed", { inside: known.filter(Boolean).length, counts: known.length }) : msg("no later count is known");
  }

  function show() {
    const stop = range.valueAsNumber;
    const origin = origins[stop];
    const high = Math.min(origin + reach + ahead, starts.length - 1);
    const low = Math.max(high - 2 * reach - ahead, 0);
    const reported = { x: starts.slice(low, high + 1), y: counts.slice(low, high + 1) };
    const points = [others(stop, low, high), ...fans[stop].map((row) => from(origin, row)), reported];
    const xaxis = { ...figure.layout.xaxis, range: [starts[low], starts[high]] };
    draw(chart, { data: figure.data.map((trace, k) => ({ ...trace, ...points[k] })), layout: { ...figure.layout, xaxis } });
    const when = dateWords(starts[origin], period);
    const values = { when, cases: writtenNumber(counts[origin], 1), outcome: outcomeWords(stop) };
    words.textContent = stood.includes(origin)
      ? msg("Made after {when}, which had {cases}, from the counts as they stood: {outcome}.", values)
      : msg("Made after {when}, which had {cases}, from finished counts: {outcome}.", values);
    range.setAttribute("aria-valuetext", when);
    range.style.setProperty("--filled", `${(100 * stop) / Math.max(origins.length - 1, 1)}%`);
  }

  const chart = element("div", { class: "widget chart" });
  const words = element("p", { role: "status" });
  const range = element("input", { type: "range", min: 0, max: origins.length - 1, value: first, "aria-label": msg("Date of the past outlook"), oninput: show });
  const ends = [origins[0], origins.at(-1)].map((origin) => element("span", { class: "hint" }, writtenDate(starts[origin], "{mon} {year}")));
  host.replaceChildren(chart, element("div", { class: "dates" }, ends[0], range, ends[1]), words);
  mountChart(chart, msg("A past outlook and what then happened"));
  show();
}
