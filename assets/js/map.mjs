// The map of places, as SVG. dashboard/outlook/place_map.py gives its layers.
//
// It is one stop for the Tab key: the arrow keys go from place to place, and Enter chooses one.

import { element } from "./dom.mjs";
import { msg } from "./language.mjs";

const DIRECTIONS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

function drawn(tag, attributes = {}, ...children) {
  const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children.flat());
  return node;
}

function pattern(id, { colour, marks, ink }, scale) {
  const tile = [drawn("path", { d: "M0 0h6v6h-6z", fill: colour }), drawn("path", { d: marks, stroke: ink, "stroke-width": 0.8 })];
  return drawn("pattern", { id, width: 6, height: 6, patternUnits: "userSpaceOnUse", patternTransform: `scale(${scale})` }, tile);
}

function legendEntry(style, k) {
  const patch = drawn("path", { d: "M0 0h20v14h-20z", fill: `url(#map-key-${k})`, stroke: "#8995a1" });
  return element("span", {}, drawn("svg", { width: 20, height: 14, "aria-hidden": "true" }, pattern(`map-key-${k}`, style, 1), patch), style.label);
}

// A numbered disc for each place, moved aside on a line where it would hide another.
function rankMarkers(ranked, scale) {
  const taken = [];
  return ranked.flatMap((each, rank) => {
    if (!each) return [];
    const spiral = Array.from({ length: 40 }, (_, k) => [Math.cos(2.4 * k), Math.sin(2.4 * k)].map((way, axis) => each.at[axis] + 11 * Math.sqrt(k) * way * scale));
    const spot = spiral.find(([x, y]) => taken.every((other) => Math.hypot(x - other[0], y - other[1]) > 19 * scale)) ?? each.at;
    taken.push(spot);
    const line = drawn("line", { x2: (each.at[0] - spot[0]) / scale, y2: (each.at[1] - spot[1]) / scale });
    return [drawn("g", { class: "marker", "data-place": each.place, transform: `translate(${spot}) scale(${scale})` }, line, drawn("circle", { r: 8.5 }), drawn("text", { y: 4 }, String(rank + 1)))];
  }).reverse();
}

const boundsOf = (frames) => [0, 1, 2, 3].map((side) => frames.reduce((far, frame) => (side < 2 ? Math.min : Math.max)(far, frame[side]), frames[0][side]));

// `describe(place)` gives a place's figures in words, and `choose(place)` is told of a click.
export function createMap({ paths, frames }, blank, { describe, choose }) {
  const about = msg("The arrow keys go from place to place, and Enter opens one.");
  const svg = drawn("svg", { tabindex: 0, role: "application", "aria-label": `${msg("Map")}. ${about}`, "aria-describedby": "map-readout" });
  const readout = element("p", { id: "map-readout", class: "hint", "aria-live": "polite" });
  const [title, legend] = [element("b"), element("div", { class: "map-legend" })];
  const cursor = drawn("g", { class: "cursor" });
  let view, current;

  const outlinesOf = (place) => view.places.flatMap((owner, k) => (owner === place ? [k] : []));
  const middleOf = (place) => {
    const own = outlinesOf(place).map((k) => frames[k]);
    return [4, 5].map((axis) => own.reduce((sum, frame) => sum + frame[axis], 0) / own.length);
  };
  const shape = (k, attributes = {}) => drawn("path", { d: paths[k], ...attributes });
  const styleOf = (place) => view.layer.legend[view.layer.classes[place]] ?? blank;
  const fillOf = (place) => (view.layer.classes[place] >= 0 ? `url(#map-class-${view.layer.classes[place]})` : blank.colour);

  // A thick line round each part, with the parts drawn over it, leaves only the outer border.
  function bordered(place, attributes = {}) {
    const parts = () => outlinesOf(place).map((k) => shape(k));
    return drawn("g", attributes, drawn("g", { class: "border" }, parts()), drawn("g", { fill: fillOf(place), stroke: fillOf(place), class: "inside" }, parts()));
  }

  function point(place) {
    if (place === current) return;
    current = place;
    cursor.replaceChildren(...(place === undefined ? [] : [bordered(place)]));
    readout.textContent = place === undefined ? msg("Choose a place to open it.") : describe(place);
  }

  function step([east, south]) {
    const places = [...new Set(view.places)].filter((place) => place >= 0);
    if (current === undefined) return point(view.numbered.find((place) => places.includes(place)) ?? places[0]);
    const [x, y] = middleOf(current);
    let nearest = { cost: Infinity, place: current };
    for (const [k, place] of view.places.entries()) {
      const [dx, dy] = [frames[k][4] - x, frames[k][5] - y];
      const [along, across] = [dx * east + dy * south, Math.abs(dx * south - dy * east)];
      if (place >= 0 && place !== current && along > 0 && along + 2 * across < nearest.cost) nearest = { cost: along + 2 * across, place };
    }
    point(nearest.place);
  }

  function draw() {
    const { width, height } = svg.getBoundingClientRect();
    const framed = frames.filter((_, k) => view?.places[k] >= 0);
    if (!width || !framed.length) return svg.replaceChildren();
    const [left, top, right, bottom] = boundsOf(framed);
    const scale = 1.04 * Math.max((right - left) / width, (bottom - top) / height, 0.01);
    svg.setAttribute("viewBox", [(left + right - scale * width) / 2, (top + bottom - scale * height) / 2, scale * width, scale * height].join(" "));
    const places = [...new Set(view.places)].filter((place) => place >= 0);
    const hasParts = places.length < framed.length;
    const own = hasParts ? places.map((place) => bordered(place, { "data-place": place })) : view.places.flatMap((place, k) => (place >= 0 ? [shape(k, { fill: fillOf(place), stroke: styleOf(place).edge, "data-place": place })] : []));
    const others = view.places.flatMap((place, k) => (place < 0 ? [shape(k, view.isZoomed ? { class: "around" } : { fill: blank.colour, stroke: blank.edge })] : []));
    const markers = rankMarkers(view.numbered.map((place) => places.includes(place) && { place, at: middleOf(place) }), scale);
    const patterns = view.layer.legend.map((style, k) => pattern(`map-class-${k}`, style, scale));
    svg.replaceChildren(...patterns, drawn("g", {}, others), drawn("g", {}, own), cursor, ...markers);
    svg.classList.toggle("zoomed", view.isZoomed);
  }

  const placeAt = ({ target }) => (target.closest("[data-place]") ? Number(target.closest("[data-place]").dataset.place) : undefined);
  svg.addEventListener("pointermove", (event) => point(placeAt(event)));
  svg.addEventListener("pointerleave", () => point());
  svg.addEventListener("click", (event) => placeAt(event) !== undefined && choose(placeAt(event)));
  svg.addEventListener("focus", () => current === undefined && svg.matches(":focus-visible") && step([0, 0]));
  svg.addEventListener("keydown", (event) => {
    if (DIRECTIONS[event.key]) step(DIRECTIONS[event.key]);
    else if (["Enter", " "].includes(event.key) && current !== undefined) choose(current);
    else return;
    event.preventDefault();
  });
  new ResizeObserver(draw).observe(svg);

  // `places` has the place that each outline shows, or -1. Those in `numbered` get their rank.
  function show(next) {
    [view, current] = [next, null];
    const hasBlanks = view.places.some((place) => (place < 0 ? !view.isZoomed : view.layer.classes[place] < 0));
    title.textContent = view.layer.title;
    legend.replaceChildren(...[...view.layer.legend, ...(hasBlanks ? [blank] : [])].map(legendEntry));
    point();
    draw();
  }

  return { node: element("div", { class: "map" }, element("div", { class: "map-head" }, title, legend), svg, readout), show, point };
}
