// The visitor's words, number marks and dates, as dashboard/ui/browser_language.py gives them.
let language;

export function useLanguage(config) {
  language = config.language;
  const root = document.documentElement;
  root.lang = language.code;
  const styled = { language: language.code.toUpperCase(), paused: msg("Paused: the figures will follow when you resume."), loading: msg("Loading the charts…") };
  for (const [name, words] of Object.entries(styled)) root.style.setProperty(`--${name}-words`, JSON.stringify(words));
}

export const languageCode = () => language.code;

// The English must be written out in the call, in double quotes, where the catalogues' update finds it.
export function msg(english, values = {}) {
  return (language.messages[english] ?? english).replace(/\{(\w+)\}/g, (_, name) => values[name]);
}

export const withMarks = (number) => number.replace(/[.,]/g, (mark) => (mark === "." ? language.decimal : language.thousands));

export const writtenNumber = (value, decimals = 0) => withMarks(value.toLocaleString("en", { maximumFractionDigits: decimals }));

// Work is stored with decimal points, so that it means the same wherever it is opened.
const NUMBERS = /\d[\d.,]*\d/g;

export function shownInBox(stored) {
  if (language.decimal === ".") return stored;
  const marked = stored.replace(NUMBERS, (number) => (/^\d+\.\d+$/.test(number) ? number.replace(".", ",") : number));
  return marked.replaceAll(", ", "; ");
}

// The server reads every other number alike in all regions. In these, the mark could be either.
const AMBIGUOUS = /^[1-9]\d{0,2}[.,]\d{3}$/;

// Returns the text to store, and words for how an ambiguous number in it was read.
export function readFromBox(typed, isWhole = false) {
  const echoes = [];
  const text = typed.replace(NUMBERS, (number) => {
    if (!AMBIGUOUS.test(number)) return number;
    const whole = number.replace(/[.,]/, "");
    const read = number.includes(language.decimal) && !isWhole ? number.replace(",", ".") : whole;
    const values = { typed: number, number: withMarks(String(Number(read))), whole };
    echoes.push(read === whole ? msg("{typed} was read as {number}.", values) : msg("{typed} was read as {number}, and not as {whole}.", values));
    return read;
  });
  return { text, echo: echoes.join(" ") };
}

// Of a date such as "2027-08-03", by one of the forms in models/language/text.py.
export function writtenDate(date, form) {
  const [year, month, day] = date.split("-").map(Number);
  return msg(form, { year, day, mon: language.calendar.mon[month - 1], month: language.calendar.month[month - 1] });
}

export function plotlyLanguage() {
  const { month, mon, weekday } = language.calendar;
  const days = [weekday[6], ...weekday.slice(0, 6)];
  const format = { months: month, shortMonths: mon, days, shortDays: days, decimal: language.decimal, thousands: language.thousands, dayMonth: "%-d %b", dayMonthYear: "%-d %b %Y" };
  const locale = `own${language.code}${language.decimal}${language.thousands}`;
  return { locale, locales: { [locale]: { format } } };
}
