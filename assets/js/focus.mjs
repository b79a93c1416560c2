// Keeps the keyboard's place when a region is rebuilt under it.

const CONTROLS = "button, input, select, summary";
const nameOf = (control) => control.ariaLabel ?? control.labels?.[0]?.textContent ?? control.textContent;

export function keepFocus() {
  let last;
  document.addEventListener("focusin", ({ target }) => {
    const region = target.closest(".region");
    last = region && { target, region, name: nameOf(target), place: [...region.querySelectorAll(CONTROLS)].indexOf(target) };
  });
  document.addEventListener("pointerdown", () => (last = undefined), true);
  new MutationObserver(() => {
    if (!last || last.target.isConnected || document.activeElement !== document.body) return;
    const controls = [...last.region.querySelectorAll(CONTROLS)];
    const nearest = controls[Math.min(last.place, controls.length - 1)];
    const heir = controls.find((control) => nameOf(control) === last.name) ?? last.region.querySelector("button.primary") ?? nearest;
    heir?.focus({ preventScroll: true });
  }).observe(document.body, { subtree: true, childList: true });
}
