// The text of the visitor's own model. Every key is kept at once, and the model follows at a pause.

import { runCommand } from "./commands.mjs";
import { button, element } from "./dom.mjs";
import { msg } from "./language.mjs";
import { get, set } from "./workspace.mjs";

const PAUSE_MS = 250;
const root = document.documentElement;

// A draft that belongs to another text waits until that one is open again.
function currentText() {
  const good = get("scenario.equations");
  return typeof good === "string" && get("draft.good") === good ? String(get("draft.text") ?? good) : good;
}

export function editor(host, spec) {
  const gutter = element("pre", { class: "gutter", "aria-hidden": "true" });
  const mark = element("div", { class: "mark", hidden: "" });
  const fault = element("div", { id: "editor-fault", role: "alert" });
  const plain = { spellcheck: "false", autocomplete: "off", autocapitalize: "off", autocorrect: "off", wrap: "off" };
  const box = element("textarea", { "aria-label": spec.label, "aria-describedby": fault.id, ...plain, oninput: keep, onscroll: align });
  host.replaceChildren(element("div", { class: "sheet" }, mark, gutter, box), fault);
  let [timer, checked] = [undefined, undefined];

  function align() {
    host.style.setProperty("--scrolled", `${box.scrollTop}px`);
  }

  function keep() {
    set({ draft: { text: box.value, good: get("scenario.equations") } });
  }

  function goTo({ line, column }) {
    const before = box.value.split("\n").slice(0, line - 1);
    const start = before.reduce((sum, text) => sum + text.length + 1, 0);
    const at = start + [...box.value.slice(start)].slice(0, column - 1).join("").length;
    box.focus();
    box.setSelectionRange(at, at + 1);
    box.scrollTop = (line - 4) * mark.offsetHeight;
  }

  function showFault(found) {
    root.toggleAttribute("data-faulty", Boolean(found));
    box.setAttribute("aria-invalid", Boolean(found));
    mark.hidden = !found;
    if (found) host.style.setProperty("--line", found.line - 1);
    fault.replaceChildren(...(found ? [button(found.words, () => goTo(found), { class: "error", title: msg("Go to this place") })] : []));
  }

  async function check() {
    const text = currentText();
    const answer = await runCommand(spec.command, { text }, { patient: true });
    if (text === currentText()) showFault(answer.fault);
  }

  return () => {
    const text = currentText();
    const isOwn = typeof text === "string";
    root.toggleAttribute("data-own-model", isOwn);
    if (isOwn && box.value !== text) box.value = text;
    gutter.textContent = box.value.split("\n").map((_, k) => k + 1).join("\n");
    const state = JSON.stringify([text, get("scenario.equations")]);
    if (state === checked) return;
    checked = state;
    clearTimeout(timer);
    if (isOwn && text !== get("scenario.equations")) timer = setTimeout(check, PAUSE_MS);
    else showFault();
  };
}
