// Follows the dataset that the server shares with a whole office, and keeps the visitor's own changes.
//
// The last version that was taken in is stored, so that what the visitor has changed since can be told
// from what the office has. The two are merged as those of two tabs are.

import { applyChanges } from "./commands.mjs";
import { toast } from "./dom.mjs";
import { keepEarlier } from "./earlier_store.mjs";
import { msg } from "./language.mjs";
import { mergeDatasets, same } from "./merging.mjs";
import { openPlace } from "./open_place.mjs";
import { sharedStore } from "./stores.mjs";
import { STORED_APART, get, set, snapshot } from "./workspace.mjs";

const FOLLOWED = "fracdengue.shared";
const ASKING_MS = 30_000;
const PAUSE_IN_TYPING_MS = 5000;
let config, unstored, lastTyped = -Infinity;

const lastFollowed = () => unstored ?? sharedStore.read(FOLLOWED);
const endOf = (dataset) => dataset.series?.files?.[0]?.span[1] ?? 0;

// The large parts are sent only if this browser lacks them.
async function askServer(version = "") {
  const held = Object.entries(STORED_APART).map(([part, id]) => [id, get(`dataset.${part}.id`) ?? "none"]);
  const response = await fetch(`${config.base}_shared?${new URLSearchParams([["version", version], ...held])}`);
  if (!response.ok) throw new Error(msg("The server did not answer; your work is unchanged."));
  const { version: newest, dataset: { table, geography, ...dataset } = {} } = await response.json();
  return { version: newest, dataset, parts: { table, geography } };
}

// An office that builds its file afresh gives the same places a new id.
function isOfSamePlaces(dataset, table) {
  const names = new Set(table?.kept.names);
  return 2 * (dataset.place_names ?? []).filter((name) => names.has(name)).length > (dataset.place_names?.length ?? 0);
}

// Returns the visitor's dataset with the office's changes, and the visitor's own if it gave way.
function merged(agreed, mine, { dataset: theirs, parts }, takesCounts) {
  if (mine.series_id === agreed.series_id && isOfSamePlaces(mine, parts.table)) [agreed, mine] = [agreed, mine].map((each) => ({ ...each, series_id: theirs.series_id }));
  if (takesCounts && mine.series_id !== theirs.series_id) {
    const places = mine.former?.find(({ id }) => id === theirs.series_id)?.places;
    return mergeDatasets(agreed, { ...agreed, ...(places && { places }), series_id: theirs.series_id }, theirs);
  }
  const hasOwnCounts = mine.series_id === theirs.series_id && ![agreed, theirs].some((each) => each.counts_id === mine.counts_id);
  const isOvertaken = endOf(theirs) > endOf(mine) || (theirs.counts_id !== agreed.counts_id && endOf(theirs) === endOf(mine));
  if (hasOwnCounts && (takesCounts || isOvertaken)) return { ...mergeDatasets({ ...agreed, counts_id: mine.counts_id }, mine, theirs), lost: mine };
  const { own, lost } = mergeDatasets(agreed, mine, theirs);
  return { own, lost: lost === mine ? mine : undefined };
}

function withLargeParts(dataset, parts) {
  const found = Object.entries(STORED_APART).map(([part, id]) => [part, [get(`dataset.${part}`), parts[part]].find((each) => each && each.id === dataset[id])]);
  return { ...dataset, ...Object.fromEntries(found) };
}

function takeIn(answer, takesCounts = false) {
  const before = snapshot();
  const agreed = lastFollowed()?.dataset ?? config.workspace.dataset;
  const { own, lost } = merged(agreed, before.dataset, answer, takesCounts);
  const followed = { version: answer.version, dataset: answer.dataset };
  unstored = sharedStore.write(FOLLOWED, JSON.stringify(followed)) ? undefined : followed;
  const dataset = withLargeParts(takesCounts && before.dataset.series_id !== own.series_id ? { ...own, ...countsOf(answer.dataset) } : own, answer.parts);
  const hasNewCounts = dataset.counts_id !== before.dataset.counts_id;
  if (takesCounts) return applyChanges({ set: { ...config.withoutFile, dataset }, undo: msg("These are the shared counts."), earlier: hasNewCounts && "shared" }, "shared");
  if (lost) keepEarlier({ ...before, dataset: lost }, "shared", "shared", get("dataset.table"));
  const lacksPart = Object.keys(STORED_APART).some((part) => dataset[part] && !get(`dataset.${part}`));
  if (!same(own, before.dataset) || lacksPart) set({ ...(hasNewCounts && config.withoutFile), dataset }, { rebuild: true });
  if (!hasNewCounts || !before.dataset.series) return;
  toast(msg("The shared counts have changed, and this page now shows them."));
  if (before.dataset.open !== dataset.open) openPlace(before.dataset.open);
}

const countsOf = ({ counts_id, exports, open, series, geography_id }) => ({ counts_id, exports, open, series, geography_id });

async function follow(version) {
  // New counts rebuild the controls, which would take the cursor from someone who is typing.
  const isTyping = () => performance.now() - lastTyped < PAUSE_IN_TYPING_MS;
  let answer = await askServer(version);
  while (answer.version !== version && isTyping()) {
    await new Promise((resume) => setTimeout(resume, PAUSE_IN_TYPING_MS));
    answer = await askServer(version);
  }
  if (answer.version !== version) takeIn(answer);
}

export async function followSharedDataset(given) {
  config = given;
  if (!config.hasShared) return;
  // A failed question is simply asked again later.
  const again = () => document.hidden || follow(lastFollowed()?.version).catch(() => {});
  setInterval(again, ASKING_MS);
  addEventListener("input", () => { lastTyped = performance.now(); }, true);
  addEventListener("focus", again);
  document.addEventListener("visibilitychange", again);
  await follow().catch((error) => toast(error.message, { error: true }));
}

export const useSharedCounts = () => askServer().then((answer) => takeIn(answer, true), (error) => toast(error.message, { error: true }));
