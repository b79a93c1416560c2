// The list of earlier work, from which any entry can be opened again.

import { runCommand } from "./commands.mjs";
import { button, element } from "./dom.mjs";
import { earlierWork, forgetEarlier, matchPlaces } from "./storage.mjs";
import { get } from "./workspace.mjs";

function contents(text, titles) {
  try {
    const { scenario, draft, lesson, fit, cases } = JSON.parse(text);
    const own = lesson?.own?.scenario ?? scenario;
    return [own.name || `${titles[own.model]}, at α = ${own.alpha}`, draft && !own.equations && "a typed model", (fit || lesson?.own?.fit) && "a fit", cases && `counts from ${cases.source}`].filter(Boolean).join("; ");
  } catch {
    return "Damaged";
  }
}

export function showEarlierWork(titles) {
  async function open(stored) {
    dialog.close();
    await runCommand("open_earlier", { stored });
    matchPlaces(get("places"));
  }
  function forget() {
    forgetEarlier();
    dialog.close();
  }
  const rows = earlierWork().map(({ text, why, time }) => {
    const when = new Date(time).toLocaleString("en-GB", { dateStyle: "medium", timeStyle: "short" });
    const words = element("div", {}, element("b", {}, contents(text, titles)), element("p", { class: "hint" }, `${why}, ${when}`));
    return element("li", {}, words, button("Open", () => open(text)));
  });
  const about = rows.length ? "This browser keeps what a link, a file or another tab has replaced. Opening one can be undone." : "Nothing has been replaced yet.";
  const tools = element("div", { class: "buttons" }, button("Close", () => dialog.close(), { autofocus: "" }), rows.length > 0 && button("Forget all of these", forget));
  const body = element("div", { class: "stack" }, element("h2", {}, "Earlier work"), element("p", { class: "hint" }, about), element("ul", {}, rows), tools);
  const dialog = element("dialog", { "aria-label": "Earlier work", onclose: () => dialog.remove() }, body);
  document.body.append(dialog);
  dialog.showModal();
}
