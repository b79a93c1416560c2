// Draws figures with the current theme, and keeps a zoom or a locked axis across redraws.

import { button, element, isShown } from "./dom.mjs";
import { msg, plotlyLanguage } from "./language.mjs";
import { RETRY_MS } from "./server.mjs";
import { get } from "./workspace.mjs";

const CONFIG = { displayModeBar: false, doubleClick: false, showTips: false, typesetMath: false };
const LOOKS = {
  light: { text: "#46525f", grid: "#e8ecf0", line: "#b4bec8", card: "#ffffff" },
  dark: { text: "#b9c4cf", grid: "#2a3540", line: "#56636f", card: "#1a222b" },
};
const FONT = "system-ui, -apple-system, 'Segoe UI', Roboto, 'Noto Sans', sans-serif";
const NARROW = 420; // pixels, below which a figure's meta.narrow changes its layout
const charts = new Map();
let darkColours = {};

export function startCharts(config) {
  darkColours = config.darkColours;
}

let plotlyArrived;
const plotlyLoaded = new Promise((done) => (plotlyArrived = done));

export function loadPlotly(source) {
  // Or the browser would show the page as loading, long after it can be used.
  if (document.readyState !== "complete") return addEventListener("load", () => loadPlotly(source));
  function onload() {
    for (const host of charts.keys()) host.removeAttribute("aria-busy");
    redrawAll();
    plotlyArrived();
  }
  function onerror({ target }) {
    target.remove();
    setTimeout(loadPlotly, RETRY_MS, source);
  }
  document.head.append(element("script", { id: "plotly", src: source, onload, onerror }));
}

const sizes = new ResizeObserver((entries) => {
  for (const { target, contentRect } of entries) {
    const chart = charts.get(target);
    if (!chart) continue;
    chart.size = { width: Math.floor(contentRect.width), height: Math.floor(contentRect.height) };
    const box = target.getBoundingClientRect();
    chart.hidden = box.top > innerHeight || box.bottom < 0;
    renderSoon(chart);
  }
});

const visibility = new IntersectionObserver((entries) => {
  for (const { target, isIntersecting } of entries) {
    if (!charts.has(target)) continue;
    charts.get(target).hidden = !isIntersecting;
    if (isIntersecting) render(charts.get(target));
  }
});

const offScreen = new Set();
let offScreenTimer;

// Charts off screen are drawn one at a time, once nothing else has been drawn for a moment.
function renderSoon(chart) {
  if (chart.hidden) offScreen.add(chart);
  else render(chart);
  const next = () => {
    const [waiting] = offScreen;
    if (!offScreen.delete(waiting)) return;
    render(waiting);
    offScreenTimer = setTimeout(next, 40);
  };
  clearTimeout(offScreenTimer);
  offScreenTimer = setTimeout(next, 250);
}

export function mountChart(host, label) {
  if (!charts.has(host)) {
    const chart = { host, zoom: {}, plot: element("div", { role: "img" }) };
    chart.reset = button(msg("Reset zoom"), () => resetZoom(chart), { class: "reset-zoom", hidden: "" });
    host.replaceChildren(chart.plot, chart.reset);
    if (!window.Plotly) host.setAttribute("aria-busy", "true");
    charts.set(host, chart);
    sizes.observe(host);
    visibility.observe(host);
  }
  charts.get(host).plot.setAttribute("aria-label", label);
}

export function unmountChart(host) {
  if (!charts.has(host)) return;
  window.Plotly?.purge(charts.get(host).plot);
  offScreen.delete(charts.get(host));
  charts.delete(host);
  sizes.unobserve(host);
  visibility.unobserve(host);
}

let webGl;
const hasWebGl = () => (webGl ??= Boolean(element("canvas").getContext("webgl")));

// A figure in three dimensions comes with a `flat` one, for a browser that has no WebGL.
export function draw(host, given) {
  const chart = charts.get(host);
  const figure = given.flat && !hasWebGl() ? given.flat : given;
  const { xaxis, yaxis } = figure.layout;
  const subject = JSON.stringify([get("scenario.model"), get("scenario.preset"), xaxis?.range, yaxis?.title, yaxis?.type]);
  if (subject !== chart.subject) Object.assign(chart, { subject, zoom: {}, locked: undefined });
  chart.source = JSON.stringify(figure);
  renderSoon(chart);
}

// In the page's order. A greyed chart is left out, as it is no longer the answer.
export function shownCharts() {
  const isCurrent = (host) => isShown(host) && !host.closest("[data-stale], [data-retitled]");
  const hosts = [...document.querySelectorAll(".chart")].filter((host) => charts.get(host)?.source && isCurrent(host));
  return hosts.map((host) => charts.get(host)).map((chart) => ({ label: chart.plot.getAttribute("aria-label"), figure: () => JSON.parse(chart.source) }));
}

export function redrawAll() {
  for (const chart of charts.values()) renderSoon(chart);
}

function resetZoom(chart) {
  chart.zoom = {};
  chart.drawn = undefined;
  render(chart);
}

function rememberZoom(chart, change) {
  for (const name of ["xaxis", "yaxis"]) {
    if (Object.keys(change).some((key) => key.startsWith(`${name}.range`))) {
      chart.zoom[name] = [...chart.plot.layout[name].range];
      chart.reset.hidden = false;
    }
  }
}

function render(chart) {
  if (!window.Plotly || !chart.source || !chart.size?.width || !chart.size.height) return;
  const theme = document.documentElement.dataset.theme;
  const large = Boolean(get("session.presenting"));
  const lock = Boolean(get("view.lock")) && chart.host.classList.contains("live");
  const state = JSON.stringify([theme, large, lock, chart.size]) + chart.source;
  if (state === chart.drawn) return;
  chart.drawn = state;
  const { data, layout } = dress(chart.source, theme, large);
  const fewerDates = layout.xaxis.type === "date" ? { xaxis: { nticks: 4 } } : {};
  const narrow = chart.size.width < NARROW ? (layout.meta?.narrow ?? fewerDates) : {};
  for (const [part, changes] of Object.entries(narrow)) Object.assign(layout[part], changes);
  breakLongTitle(layout, chart.size.height - layout.margin.b);
  chart.locked = lock ? (chart.locked ?? layout.yaxis.range) : undefined;
  if (chart.locked) layout.yaxis.range = [...chart.locked];
  for (const [name, range] of Object.entries(chart.zoom)) layout[name].range = [...range];
  chart.reset.hidden = !Object.keys(chart.zoom).length;
  // On a touch screen a drag must scroll the page.
  if (matchMedia("(pointer: coarse)").matches && !layout.scene) layout.dragmode = false;
  const first = !chart.plot.on;
  Plotly.react(chart.plot, data, { ...layout, ...chart.size }, { ...CONFIG, ...plotlyLanguage() });
  if (first) {
    chart.plot.on("plotly_relayout", (change) => rememberZoom(chart, change));
    chart.plot.on("plotly_doubleclick", () => resetZoom(chart));
  }
}

// Plotly cuts off a title that is longer than its axis, so such a one takes two lines.
function breakLongTitle({ yaxis, margin, font }, height) {
  const text = yaxis.title?.text ?? "";
  const size = 1.2 * font.size;
  if (0.56 * size * text.length <= height || text.includes("<")) return;
  const [middle] = [...text.matchAll(/ /g)].map(({ index }) => index).sort((a, b) => Math.abs(2 * a - text.length) - Math.abs(2 * b - text.length));
  if (middle === undefined) return;
  yaxis.title.text = `${text.slice(0, middle)}<br>${text.slice(middle + 1)}`;
  margin.l += 1.3 * size;
}

function dress(source, theme, large) {
  const swap = (colour) => darkColours[colour] ?? colour;
  const { data, layout } = JSON.parse(theme === "dark" ? source.replace(/#[0-9a-f]{6}/g, swap) : source);
  const look = LOOKS[theme];
  const zoom = large ? 1.4 : 1;
  for (const trace of large ? data : []) if (trace.line?.width) trace.line.width *= 1.8;
  const lines = { gridcolor: look.grid, linecolor: look.line, zerolinecolor: look.line };
  const axis = { ...lines, zeroline: false, exponentformat: "SI", separatethousands: true };
  for (const name of layout.scene ? ["xaxis", "yaxis", "zaxis"] : []) Object.assign(layout.scene[name], lines, { gridcolor: look.line });
  const dressed = {
    font: { family: FONT, size: 12.5 * zoom, color: look.text },
    paper_bgcolor: "rgba(0,0,0,0)",
    plot_bgcolor: "rgba(0,0,0,0)",
    margin: { l: 60 * zoom, r: 14, t: 10, b: 44 * zoom },
    hovermode: "x unified",
    hoversubplots: "axis",
    hoverlabel: { bgcolor: look.card, bordercolor: look.line, font: { color: look.text }, namelength: -1 },
    legend: { orientation: "h", x: 0, y: 1.02, yanchor: "bottom", traceorder: "normal" },
    ...layout,
    xaxis: { ...axis, showline: true, ticks: "outside", tickcolor: look.line, ...layout.xaxis },
    yaxis: { ...axis, ...layout.yaxis },
    ...(layout.yaxis2 && { yaxis2: { ...axis, ...layout.yaxis2 } }),
  };
  return { data, layout: dressed };
}

// An image that stands alone: light, on white, with its legend and a title.
export async function imageOf(figure, { format, title }, size = { width: 900, height: 500 }) {
  await plotlyLoaded;
  const { data, layout } = dress(JSON.stringify(figure), "light", false);
  const legend = { orientation: "h", x: 0, y: -56 / (size.height - 110), yanchor: "top", traceorder: "normal" };
  const margin = { ...layout.margin, t: title ? 48 : 12, r: 24 };
  const standalone = { ...layout, paper_bgcolor: "#fff", showlegend: true, legend, margin, title: { text: title, x: 0.02, font: { size: 15 } } };
  breakLongTitle(standalone, size.height - 130); // less the legend and the other axis
  return Plotly.toImage({ data, layout: standalone, config: { ...CONFIG, ...plotlyLanguage() } }, { format, ...size, scale: format === "png" ? 2 : 1 });
}
