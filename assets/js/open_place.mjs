// Opens one place of the table, and decides whether Outlook shows that place or all of them.

import { runCommand } from "./commands.mjs";
import { get, onChange, set } from "./workspace.mjs";

export const ALL_PLACES = "@";
// What the populations and boundaries give for each place, by its key, and the series that it is of.
let listed = { places: new Map() };

function listedPlaces() {
  if (listed.series !== get("dataset.series_id")) listed = { series: get("dataset.series_id"), places: new Map() };
  return listed.places;
}

const tableInUse = () => get(get("session.unread") ? "offered.table" : "dataset.table")?.kept;

// Opens the place with this key, as `place_key` makes it. The server is sent only that place's row.
export function openPlace(key, { quiet = true } = {}) {
  const [name, kept] = [decodeURIComponent(key.slice(1)), tableInUse()];
  const index = kept?.names.indexOf(name);
  if (kept ? name && index < 0 : get("dataset.series")) return Promise.resolve({});
  const row = kept && name && { counts: kept.counts[index], changes: kept.changes?.[index], population: kept.populations?.[index] };
  const known = listedPlaces().get(key) ?? { is_among_many: Boolean(get("dataset.series.totals")) };
  return runCommand("open_place", { place: name, total: kept?.total, column: kept?.column, ...row, ...(kept && known) }, { quiet });
}

// Opens a place that the visitor chose, and takes them to it.
export async function showPlace(key) {
  if ((await openPlace(key, { quiet: !get("session.unread") })).error) return;
  set({ "session.has_chosen_place": true });
  scrollTo(0, 0);
  document.getElementById(key === ALL_PLACES ? "main" : "open-place").focus({ preventScroll: true });
}

// Takes what the overview found for each place, and gives the open series its own.
export function learnPlaces({ keys, listed_names, listed_populations }, isAmongMany) {
  const [places, series] = [listedPlaces(), get("dataset.series")];
  for (const [k, key] of keys.entries()) places.set(key, { label: listed_names[k], population: listed_populations[k], is_among_many: isAmongMany });
  if (!series || get("session.unread") || get("dataset.open") !== ALL_PLACES) return;
  const { population } = places.get(ALL_PLACES);
  if ((series.population ?? null) !== population) set({ "dataset.series.population": population });
}

// The example opens on all its places too, above the one that Plan and Fit start with.
export function watchOpenPlace(config) {
  onChange(() => {
    const [key, series] = [get("dataset.open"), get("dataset.series")];
    if (series && !listedPlaces().has(key)) listed.places.set(key, { label: series.label, population: series.population, is_among_many: Boolean(series.totals) });
    const isUntouched = !series && key === config.workspace.dataset.open && !get("session.has_chosen_place");
    const isOneOfMany = key !== ALL_PLACES && (!series || get("dataset.table.id")) && !get("session.unread");
    document.documentElement.toggleAttribute("data-one-place", Boolean(isOneOfMany && !isUntouched));
  });
}
