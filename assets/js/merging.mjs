// Merges what two tabs have made of the work that they last agreed on.

const isObject = (value) => typeof value === "object" && value !== null;
const keysOf = (...objects) => [...new Set(objects.flatMap((each) => Object.keys(each ?? {})))];

// Whatever the order of the keys. A missing value is the same as null, or as an object with no values.
export function same(first, second) {
  [first, second] = [first ?? {}, second ?? {}];
  if (!isObject(first) || !isObject(second)) return first === second;
  return Array.isArray(first) === Array.isArray(second) && keysOf(first, second).every((key) => same(first[key], second[key]));
}

const changedOrTheirs = (agreed, mine, theirs) => (same(agreed, mine) ? theirs : mine);

// Returns a merge of objects, in which each key is merged by its own rule or else by `others`.
function byKey(rules, others = changedOrTheirs) {
  return (agreed, mine, theirs) => {
    const merged = keysOf(mine, theirs).map((key) => [key, (rules[key] ?? others)(agreed?.[key], mine?.[key], theirs?.[key])]);
    const present = merged.filter(([, value]) => value !== undefined);
    return present.length ? Object.fromEntries(present) : undefined;
  };
}

// By fit and name, and by turn where those are repeated.
function plansByKey(plans = []) {
  const found = new Map();
  for (const plan of plans) {
    let key = `${plan.fit ?? ""}:${plan.scenario.name ?? ""}`;
    while (found.has(key)) key += "\n";
    found.set(key, plan);
  }
  return found;
}

// The other tabs' plans, with those that this tab has added, changed and removed.
export function mergeKept(...sides) {
  const [agreed, mine, theirs] = sides.map((kept) => plansByKey(kept?.plans));
  for (const key of agreed.keys()) if (!mine.has(key)) theirs.delete(key);
  for (const [key, plan] of mine) if (!same(plan, agreed.get(key))) theirs.set(key, plan);
  const [plans, known] = [[...theirs.values()], { ...sides[2]?.fits, ...sides[1]?.fits }];
  const fits = Object.entries(known).filter(([id]) => plans.some(({ fit }) => fit === id));
  return plans.length ? { plans, ...(fits.length && { fits: Object.fromEntries(fits) }) } : undefined;
}

const mergePlace = byKey({
  listed_as: byKey({}),
  fitting: byKey({}),
  resources: byKey({}),
  aside: byKey({}),
  kept: mergeKept,
  next_season: byKey({ kept: mergeKept, aside: byKey({}) }),
});
const mergeTyped = byKey({ outlook: byKey({}), places: byKey({}, mergePlace) });
const OPEN = ["open", "series"];
const COUNTS = ["counts_id", "exports", ...OPEN];
const only = (keys, dataset) => Object.fromEntries(keys.map((key) => [key, dataset[key]]));

// Returns the dataset for all tabs (`shared`), that for this one (`own`), and any that gave way (`lost`).
// Counts that this tab has not itself replaced always give way, so an older tab cannot put old ones back.
export function mergeDatasets(agreed, mine, theirs) {
  const isChanged = (side, key) => side[key] !== agreed[key];
  if (mine.series_id !== theirs.series_id) {
    const [winner, loser] = isChanged(mine, "series_id") ? [mine, theirs] : [theirs, mine];
    const hasNews = !same({ ...loser, ...only(OPEN, agreed) }, agreed);
    return { shared: winner, own: winner, lost: hasNews ? loser : undefined };
  }
  const typed = mergeTyped(agreed, mine, theirs);
  if (mine.counts_id !== theirs.counts_id) {
    const isMine = isChanged(mine, "counts_id");
    const merged = { ...typed, ...only(COUNTS, isMine ? mine : theirs) };
    return { shared: merged, own: merged, lost: isMine && isChanged(theirs, "counts_id") ? theirs : undefined };
  }
  // Each tab keeps its own place open, and a new tab opens the one that was opened last.
  const last = same(only(OPEN, agreed), only(OPEN, mine)) ? theirs : mine;
  return { shared: { ...typed, ...only(OPEN, last) }, own: { ...typed, ...only(OPEN, mine) } };
}
