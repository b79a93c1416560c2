// The chosen case file, which is held outside the workspace so that it is never stored.

import { get, onChange } from "./workspace.mjs";

let held;

// Packed once, since it is sent again with each answer, often over a slow link.
async function packed(file) {
  const start = new Uint8Array(await file.slice(0, 2).arrayBuffer());
  const archive = ["80,75", "31,139"].includes(start.join());
  const stream = archive || !window.CompressionStream ? file.stream() : file.stream().pipeThrough(new CompressionStream("gzip"));
  return new Response(stream).blob();
}

export function hold(file) {
  held = packed(file);
  held.catch(() => {}); // whoever sends it reports this
}

export const heldFile = () => held;

onChange(() => {
  if (!get("upload")) held = undefined;
});

// While its button shows, a file may be dropped anywhere on the page.
export function takeDrops(host, take) {
  const wanted = (event) => host.offsetParent && event.dataTransfer.types.includes("Files");
  const mark = (over) => document.documentElement.toggleAttribute("data-dropping", over);
  document.addEventListener("dragover", (event) => {
    if (!wanted(event)) return;
    event.preventDefault();
    mark(true);
  });
  document.addEventListener("dragleave", () => mark(false));
  document.addEventListener("drop", (event) => {
    mark(false);
    if (!wanted(event)) return;
    event.preventDefault();
    take(event.dataTransfer.files[0]);
  });
}
