// Numbers and days as the fields show them.

const GROUPED = /\d([.,])\d{3}(?:(?:\1\d{3})+|(?=[.,]\d))/g;

// Only places the thumb. What was typed goes to the server as it is, and is read there.
export function roughNumber(value) {
  if (typeof value !== "string") return value;
  const [above, below = "1"] = value.replace(/[%\s]/g, "").replace(GROUPED, (digits, mark) => digits.replaceAll(mark, "")).replaceAll(",", ".").split("/");
  return above === "" ? NaN : Number(above) / Number(below) / (value.includes("%") ? 100 : 1);
}

export function numberText(value) {
  if (typeof value !== "number") return value ?? "";
  const rounded = Number(value.toPrecision(Math.abs(value) >= 1e4 ? 9 : 5));
  if (rounded !== 0 && Math.abs(rounded) < 1e-3) return Number(value.toPrecision(4)).toExponential();
  return String(Math.abs(rounded) >= 1e4 ? Math.round(rounded) : rounded);
}

const DAY_MS = 86400000;

export function dateOf(origin, day) {
  const date = new Date(Date.parse(origin) + Math.floor(day) * DAY_MS);
  return Number.isNaN(date.getTime()) ? "" : date.toISOString().slice(0, 10);
}

// As text, like everything typed. An empty field stays empty.
export function dayOf(origin, date) {
  return date && String((Date.parse(date) - Date.parse(origin)) / DAY_MS);
}
