// All places at once: a sentence, the map, three short lists and the table, for one level or one region.

import { runCommand } from "./commands.mjs";
import { button, element } from "./dom.mjs";
import { text } from "./fields.mjs";
import { msg, writtenNumber } from "./language.mjs";
import { createMap } from "./map.mjs";
import { learnPlaces, showPlace } from "./open_place.mjs";
import { createTable } from "./place_table.mjs";
import { get, set } from "./workspace.mjs";

const PLACES_IN_A_LIST = 5;
const [LEVEL, LAYER, REGION] = ["dataset.outlook.level", "session.overview.layer", "session.overview.region"];

function tabs(label, items, chosen, onChoice) {
  const buttons = items.map(([value, words]) => button(words, () => onChoice(value), { "aria-pressed": String(value === chosen) }));
  return items.length > 1 && element("div", { class: "tabs" }, element("div", { role: "group", "aria-label": label }, buttons));
}

export function places(host, spec) {
  const { labels, keys, levels, containing } = spec.places;
  const outlines = spec.map && (spec.map.outlines ?? get("dataset.geography.outlines"));
  const hasMap = Boolean(outlines) && outlines.paths.length === spec.map.owners.length;
  queueMicrotask(() => learnPlaces(spec.places, spec.is_among_many));

  // A place itself or the region of that level which holds it, or else -1.
  function atLevel(place, level) {
    while (place >= 0 && levels[place] >= 0 && levels[place] < level) place = containing[place];
    return levels[place] === level ? place : -1;
  }

  function choose(place) {
    if (!spec.regions[place]) return keys[place] && showPlace(keys[place]);
    set({ [REGION]: spec.regions[place].name });
    scrollTo(0, 0);
    sentence.focus({ preventScroll: true });
  }

  function describe(place) {
    const shown = spec.columns.filter(({ key, values }) => !["latest", "next"].includes(key) && values[place] !== null);
    return [labels[place], ...shown.map(({ title, texts }) => `${title}: ${texts[place]}`), spec.places.remarks[place]].filter(Boolean).join(" · ");
  }

  function shortList({ key, title, caption, if_empty: ifEmpty, places: listed, figureOf }) {
    const pointing = (place) => ({ onpointerenter: () => map?.point(place), onfocus: () => map?.point(place), onpointerleave: () => map?.point(), onblur: () => map?.point() });
    const item = (place) => element("li", {}, button([element("span", {}, labels[place]), element("b", {}, figureOf.get(place))], () => choose(place), pointing(place)));
    const rest = listed.length - PLACES_IN_A_LIST;
    const more = rest > 0 && button(msg("All {number}", { number: writtenNumber(listed.length) }), () => table.showList(key), { class: "link" });
    const heading = element("div", {}, element("h3", {}, title), element("span", { class: "hint" }, caption), more);
    return element("section", { class: key }, heading, listed.length ? element("ol", {}, listed.slice(0, PLACES_IN_A_LIST).map(item)) : element("p", { class: "hint" }, ifEmpty));
  }

  function regionTools(region) {
    const back = button(msg("← All places"), () => set({ [REGION]: null }));
    return [back, element("h2", {}, msg("{name} (region)", { name: labels[region] })), keys[region] && button(msg("Its own outlook"), () => showPlace(keys[region]))];
  }

  function show() {
    const region = Object.keys(spec.regions).map(Number).find((each) => spec.regions[each].name === get(REGION));
    const wanted = region === undefined ? Number(get(LEVEL) ?? 0) : levels[region] - 1;
    const view = spec.levels.find(({ level }) => level === wanted) ?? spec.levels[0];
    const isInView = (place) => levels[place] === view.level && (region === undefined || atLevel(place, levels[region]) === region);
    const shortLists = view.lists.map((list) => ({ ...list, places: list.places.filter(isInView), figureOf: new Map(list.places.map((place, k) => [place, list.figures[k]])) }));
    const layer = hasMap && (spec.map.layers.find(({ key }) => key === get(LAYER)) ?? spec.map.layers[0]);
    const focused = [...tools.querySelectorAll("button")].indexOf(document.activeElement);
    sentence.textContent = (spec.regions[region] ?? view).sentence;
    const byLevel = tabs(msg("The level of places"), spec.levels.map(({ level, title }) => [level, title]), view.level, (level) => set({ [LEVEL]: String(level) }));
    const byLayer = hasMap && tabs(msg("What the map shows"), spec.map.layers.map(({ key, name }) => [key, name]), layer.key, (key) => set({ [LAYER]: key }));
    tools.replaceChildren(...[...(region === undefined ? [byLevel] : regionTools(region)), byLayer].filter(Boolean));
    tools.querySelectorAll("button")[focused]?.focus();
    print.onclick = () => runCommand("export_places_bulletin", { to_print: true, region });
    print.textContent = region === undefined ? msg("Bulletin of all places") : msg("Bulletin of this region");
    lists.replaceChildren(...shortLists.map(shortList));
    table.show({ places: spec.order.filter(isInView), lists: shortLists });
    if (!map) return;
    const shownFor = (owner) => (levels[owner] > view.level && region === undefined ? owner : [atLevel(owner, view.level)].find(isInView));
    map.show({ layer, places: spec.map.owners.map((owner) => shownFor(owner) ?? -1), numbered: shortLists[0].places.slice(0, PLACES_IN_A_LIST), isZoomed: region !== undefined });
  }

  const map = hasMap ? createMap(outlines, spec.map.blank, { describe, choose }) : undefined;
  const table = createTable(spec, choose);
  const sentence = element("p", { class: "lead verdict", tabindex: -1 });
  const [tools, lists] = [element("div", { class: "buttons" }), element("div", { class: "short-lists" })];
  const fields = spec.fields.map(() => element("div", { class: "widget inline" }));
  for (const [k, field] of spec.fields.entries()) text(fields[k], field)();
  const print = element("button", { type: "button", class: "primary" });
  const bar = element("div", { class: "overview-tools" }, tools, element("div", { class: "buttons" }, fields, print));
  const advice = spec.advice && element("p", { class: "hint" }, spec.advice);
  const glance = element("div", { class: hasMap ? "glance" : null }, map?.node, lists);
  host.replaceChildren(...(spec.is_offered ? [tools, table.node] : [sentence, bar, advice, glance, table.node].filter(Boolean)));
  return show;
}
