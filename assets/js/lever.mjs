// One of the levers that stand for several parameters.

import { runCommand } from "./commands.mjs";
import { roughNumber } from "./values.mjs";
import { get, set } from "./workspace.mjs";

// A lever moves all its `paths` together and stores nothing. It shows the largest of them, or if it
// is `relative`, their geometric mean as a multiple of the `usual` values.
export function lever({ paths, usual, ceilings, relative, label }) {
  const values = () => paths.map((path) => roughNumber(get(path)));
  function level(all) {
    if (!relative) return Math.max(...all);
    const logs = all.flatMap((value, k) => (value > 0 && usual[k] > 0 ? [Math.log(value / usual[k])] : []));
    return logs.length ? Math.exp(logs.reduce((sum, log) => sum + log) / logs.length) : 0;
  }
  // Contact keeps a route that was shut at 0. A rate at 0 joins the others.
  const isShape = (all) => all.every(Number.isFinite) && (relative ? level(all) > 0 : all.every((value) => value > 0));
  let [shape, written] = [undefined, undefined];
  function write(wanted) {
    // The shape outlives a drag through 0.
    if (String(values()) !== written) shape = [values(), usual, paths.map(() => 1)].find(isShape);
    const factor = Math.min(wanted / level(shape), ...shape.map((value, k) => ceilings[k] / value));
    const moved = shape.map((value, k) => (Math.abs(value * factor - usual[k]) <= 1e-12 * usual[k] ? usual[k] : Number((value * factor).toPrecision(12))));
    written = String(moved);
    set(Object.fromEntries(paths.map((path, k) => [path, moved[k]])));
  }
  function restore() {
    set(Object.fromEntries(paths.map((path, k) => [path, usual[k]])));
  }
  async function type(value) {
    const { number } = await runCommand("read_lever", { label, value });
    if (number === undefined) return;
    document.querySelector("#toast > .failed")?.remove();
    write(number);
  }
  const read = () => (values().every(Number.isFinite) ? Number(level(values()).toPrecision(10)) : "");
  return { read, write, type, restore, isUsual: () => values().every((value, k) => value === usual[k]) };
}
