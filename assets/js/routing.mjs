// Which page shows.

import { get, set } from "./workspace.mjs";

let config;

export function showPage() {
  const asked = location.pathname.slice(config.base.length).replace(/\/$/, "");
  const page = Object.hasOwn(config.pages, asked) ? asked : "explore";
  document.documentElement.dataset.page = page;
  document.title = `${config.pages[page]} · FracDengue`;
  for (const each of document.querySelectorAll(".page")) each.toggleAttribute("data-current", each.id === `page-${page}`);
  for (const link of document.querySelectorAll("nav a")) {
    link.setAttribute("aria-current", JSON.parse(link.dataset.page) === page ? "page" : "false");
  }
  set({ "session.page": page });
}

export function goTo(page) {
  if (page === get("session.page")) return;
  history.pushState(null, "", config.base + (page === "explore" ? "" : page) + location.search);
  showPage();
  scrollTo(0, 0);
}

export function startRouting(given) {
  config = given;
  showPage();
}
