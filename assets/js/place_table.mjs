// The table of a file's places, which sorts, filters and searches without the server.

import { runCommand } from "./commands.mjs";
import { button, element } from "./dom.mjs";
import { msg, writtenNumber } from "./language.mjs";

const FIRST_ROWS = 10;
const MORE_ROWS = 200;

const plain = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();

// Its letters run from a, for 0, to z.
function sparkline(letters) {
  const steps = [...letters].map((letter, k) => {
    if (letter === " ") return "";
    return `${(letters[k - 1] ?? " ") === " " ? "M" : "L"}${(100 * k) / Math.max(letters.length - 1, 1)} ${124 - letter.charCodeAt(0)}h0`;
  });
  const cell = element("td", { class: "sparkline" });
  cell.innerHTML = `<svg viewBox="-1 0 102 29" aria-hidden="true"><path d="${steps.join("")}"/></svg>`;
  return cell;
}

// `choose(place)` is told of a click on a row or on its region.
export function createTable({ places, columns: allColumns, is_offered: isOffered }, choose) {
  const total = places.labels.length - 1;
  const byName = { key: "name", title: msg("Place"), words: places.labels };
  const byRegion = { key: "region", title: msg("Region"), words: places.containing.map((outer) => (outer === total ? "" : places.labels[outer])) };
  const searched = places.labels.map((label, k) => plain(`${label} ${places.keys[k] ?? ""}`));
  let [view, columns, sorted, backwards, most] = [undefined, [], undefined, false, FIRST_ROWS];

  function compare(first, second) {
    if (!sorted) return 0;
    const order = sorted.words ? sorted.words[first].localeCompare(sorted.words[second], undefined, { numeric: true }) : (sorted.values[second] ?? -9) - (sorted.values[first] ?? -9);
    return backwards ? -order : order;
  }

  function link(place, words) {
    const onclick = (event) => {
      event.stopPropagation();
      choose(place);
    };
    return button(words, onclick, { class: "link" });
  }

  function cell(column, place) {
    if (column === byName) return element("th", { scope: "row" }, link(place, places.labels[place]), places.remarks[place] && element("small", {}, places.remarks[place]));
    if (column === byRegion) return element("td", { class: "in-region" }, byRegion.words[place] && link(places.containing[place], byRegion.words[place]));
    const text = column.texts[place];
    return element("td", { class: `of-${column.key}` }, column.key === "zone" ? element("span", { class: `zone ${places.zones[place] ?? ""}` }, text) : text);
  }

  const row = (place) => element("tr", { onclick: () => choose(place) }, columns.map((column) => cell(column, place)), sparkline(places.sparklines[place]));

  function fill() {
    const wanted = plain(search.value.trim());
    const listed = view.lists.find(({ key }) => key === filter.value)?.places ?? view.places;
    const found = listed.filter((place) => searched[place].includes(wanted)).sort(compare);
    body.replaceChildren(...found.slice(0, most).map(row));
    more.hidden = found.length <= most;
    more.textContent = msg("Show more ({number} left)", { number: writtenNumber(found.length - most) });
    none.hidden = found.length > 0;
    const direction = Boolean(sorted?.words) === backwards ? "descending" : "ascending";
    for (const [k, column] of columns.entries()) head.children[k].setAttribute("aria-sort", column === sorted ? direction : "none");
  }

  // A third click goes back to the most worrying first.
  function sortBy(column) {
    [sorted, backwards] = column !== sorted ? [column, false] : backwards ? [undefined, false] : [column, true];
    fill();
  }

  // `places` are those to list, in order, and each of `lists` is a part of them to filter by.
  function show(next) {
    [view, most] = [next, FIRST_ROWS];
    const hasRegions = new Set(view.places.map((place) => byRegion.words[place])).size > 1;
    columns = [byName, ...(hasRegions ? [byRegion] : []), ...allColumns.filter(({ values }) => view.places.some((place) => values[place] !== null))];
    const kind = (column) => (column === byRegion ? "in-region" : `of-${column.key}`);
    const heads = columns.map((column) => element("th", { scope: "col", class: kind(column) }, button(column.title, () => sortBy(column), { class: "link" })));
    head.replaceChildren(...heads, element("th", { scope: "col", class: "sparkline" }, msg("Last half year")));
    const choices = [["", msg("All")], ...view.lists.map(({ key, title }) => [key, key === "worst_now" ? msg("With cases") : title])];
    filter.replaceChildren(...choices.map(([value, label]) => element("option", { value }, label)));
    fill();
  }

  function showList(key) {
    [filter.value, search.value, sorted, most] = [key, "", undefined, MORE_ROWS];
    fill();
    filter.focus();
    node.scrollIntoView();
  }

  const [head, body] = [element("tr"), element("tbody")];
  const search = element("input", { type: "text", placeholder: msg("Find a place"), "aria-label": msg("Find a place"), oninput: fill });
  const filter = element("select", { "aria-label": msg("Which places to list"), onchange: fill });
  const none = element("p", { class: "hint" }, msg("No place is found."));
  const more = button("", () => {
    most += MORE_ROWS;
    fill();
  });
  const last = isOffered ? button(msg("All places together"), () => choose(total)) : button(msg("Table of places (CSV)"), () => runCommand("export_places_csv"));
  const table = element("div", { class: "table", tabindex: 0 }, element("table", {}, element("thead", {}, head), body));
  const node = element("div", { class: "place-table" }, element("div", { class: "buttons" }, search, filter, last), table, none, more);
  return { node, show, showList };
}
