// A scenario's days as dates and back, in UTC so that the browser's time zone cannot move them.

const DAY_MS = 86400000;

export function dateOf(origin, day) {
  const date = new Date(Date.parse(origin) + Math.floor(day) * DAY_MS);
  return Number.isNaN(date.getTime()) ? "" : date.toISOString().slice(0, 10);
}

// As text, like everything typed. An empty field stays empty.
export function dayOf(origin, date) {
  return date && String((Date.parse(date) - Date.parse(origin)) / DAY_MS);
}
