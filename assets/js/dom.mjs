// Small helpers for building elements. Text always goes in as text.
import { msg } from "./language.mjs";

export function element(tag, attributes = {}, ...children) {
  const node = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") node.addEventListener(name.slice(2), value);
    else if (value !== null && value !== undefined && value !== false) node.setAttribute(name, value);
  }
  node.append(...children.flat().filter(Boolean));
  return node;
}

export function button(label, onclick, attributes = {}) {
  return element("button", { type: "button", onclick, ...attributes }, label);
}

export function download(name, href) {
  element("a", { download: name, href }).click();
}

export function downloadBlob(name, type, content) {
  const url = URL.createObjectURL(new Blob([content], { type }));
  download(name, url);
  setTimeout(() => URL.revokeObjectURL(url), 60000);
}

let toastTimer;

// Errors stay until they are dismissed; other messages leave by themselves.
export function toast(text, { error = false, stay = error, extras = [] } = {}) {
  const host = document.getElementById("toast");
  const close = () => host.replaceChildren();
  const dismiss = button("×", close, { class: "icon", "aria-label": msg("Dismiss") });
  const attributes = { class: error ? "failed" : null, role: error ? "alert" : "status" };
  host.replaceChildren(element("div", attributes, element("span", {}, text), extras, dismiss));
  clearTimeout(toastTimer);
  if (!stay) toastTimer = setTimeout(close, 8000);
}

export const pause = (milliseconds) => new Promise((resume) => setTimeout(resume, milliseconds));

export const isShown = (node) => node.checkVisibility?.() ?? (node.getClientRects().length > 0 && !node.closest("details:not([open])"));

// A message across the top of the page, or none.
export function trouble(text) {
  const box = document.getElementById("trouble");
  if (box && box.textContent !== (text ?? "")) Object.assign(box, { textContent: text ?? "", hidden: !text });
}
