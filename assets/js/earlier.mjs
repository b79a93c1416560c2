// The list of earlier work, from which any entry can be opened again.

import { runCommand } from "./commands.mjs";
import { button, element } from "./dom.mjs";
import { earlierWork, forgetEarlier } from "./earlier_store.mjs";
import { msg, shownInBox, writtenDate } from "./language.mjs";
import { summaryOf } from "./storage.mjs";
import { get } from "./workspace.mjs";

// By the code that is stored. Older entries hold English words in its place.
const reasons = () => ({
  preset: msg("Before another model or preset was chosen"),
  edit: msg("Before another model was edited"),
  lesson: msg("With what you typed in a lesson"),
  fit: msg("Before a fit became the scenario"),
  example: msg("Before the example was chosen"),
  upload: msg("Before another case file was chosen"),
  link: msg("Before a link was opened"),
  file: msg("Before a scenario file was opened"),
  series: msg("Before saved work was opened"),
  gallery: msg("Before a figure of a paper was opened"),
  plan: msg("Before a kept plan was opened"),
  undo: msg("Before a case file was undone"),
  earlier: msg("Before earlier work was opened"),
  dropped: msg("Before a fit or counts were set aside"),
  unread: msg("Work that could not be opened"),
  crowded: msg("When too many scenarios were kept"),
  shared: msg("Before the shared counts were taken in"),
  visit: msg("As this page was opened"),
  tab: msg("As another tab left it"),
});

function timeWords(time) {
  const local = new Date(time - 60000 * new Date(time).getTimezoneOffset()).toJSON() ?? "";
  return local && `${writtenDate(local.slice(0, 10), "{day} {mon} {year}")}, ${local.slice(11, 16)}`;
}

function contents(text, titles) {
  try {
    // An entry stays in the format of its day, and before format 4 the counts were under `cases`.
    const { scenario, draft, lesson, fit, dataset, cases = dataset?.series } = JSON.parse(text);
    const own = lesson?.own?.scenario ?? scenario;
    return [own.name || msg("{model}, at α = {alpha}", { model: titles[own.model], alpha: shownInBox(String(own.alpha)) }), draft && !own.equations && msg("a typed model"), (fit || lesson?.own?.fit) && msg("a fit"), cases && msg("counts from {source}", { source: cases.source.replace(/^the files? /, "") })].filter(Boolean).join("; ");
  } catch {
    return msg("Damaged");
  }
}

export function showEarlierWork(titles) {
  function open(stored, own) {
    dialog.close();
    runCommand("open_earlier", { stored, table: summaryOf(get("dataset.table")), own_table: own });
  }
  function forget() {
    forgetEarlier();
    dialog.close();
  }
  const rows = earlierWork().map(({ text, why, time, table }) => {
    const when = timeWords(time);
    const words = element("div", {}, element("b", {}, contents(text, titles)), element("p", { class: "hint" }, `${reasons()[why] ?? why}, ${when}`));
    return element("li", {}, words, button(msg("Open"), () => open(text, table)));
  });
  const about = rows.length ? msg("This browser keeps what a link, a file or another tab has replaced. Opening one can be undone.") : msg("Nothing has been replaced yet.");
  const tools = element("div", { class: "buttons" }, button(msg("Close"), () => dialog.close(), { autofocus: "" }), rows.length > 0 && button(msg("Forget all of these"), forget));
  const body = element("div", { class: "stack" }, element("h2", {}, msg("Earlier work")), element("p", { class: "hint" }, about), element("ul", {}, rows), tools);
  const dialog = element("dialog", { "aria-label": msg("Earlier work"), onclose: () => dialog.remove() }, body);
  document.body.append(dialog);
  dialog.showModal();
}
