// A button that takes a file, or several.

import { element, toast } from "./dom.mjs";
import { commit } from "./fields.mjs";
import { keepEarlier } from "./storage.mjs";
import { hold, takeDrops } from "./upload.mjs";
import { get, snapshot } from "./workspace.mjs";

// `held` is the most files that it takes at once, which are then kept outside the workspace.
export function file(host, spec) {
  const input = element("input", { type: "file", accept: spec.accept, multiple: spec.held && "", class: "unseen", onchange: () => read([...input.files]) });
  if (spec.held) takeDrops(host, read);
  function refuse(words) {
    toast(words, { error: true });
    input.value = "";
  }
  function read(files) {
    const [chosen] = files;
    if (!chosen) return;
    const limit = `the limit of ${Math.max(1, Math.floor(spec.limit / 2 ** 20))} MB`;
    if (chosen.size > spec.limit) return refuse(`${chosen.name} is over ${limit}.`);
    if (files.reduce((sum, { size }) => sum + size, 0) > spec.limit) return refuse(`Together the files are over ${limit}; add them a few at a time.`);
    if (files.length > spec.held) return refuse(`That is over ${spec.held} files; add them a few at a time.`);
    if (spec.held) {
      if (get("cases")) keepEarlier(snapshot(), "upload", "Before another case file was chosen");
      hold(files);
      input.value = "";
      const before = { cases: get("cases") ?? null, places: get("places") ?? null, offered: get("offered") ?? null };
      return commit(spec, { id: Date.now(), names: files.map(({ name }) => name), before });
    }
    const reader = new FileReader();
    reader.onerror = () => toast(`${chosen.name} could not be read.`, { error: true });
    reader.onload = () => {
      input.value = "";
      commit(spec, { id: Date.now(), name: chosen.name, base64: reader.result.split("base64,")[1] ?? "" });
    };
    reader.readAsDataURL(chosen);
  }
  host.replaceChildren(element("label", { class: "button" }, spec.label, input));
}
