// What holds for every page: the theme, the presenting mode, and leaving a lesson.

import { redrawAll } from "./charts.mjs";
import { runCommand, saveFile } from "./commands.mjs";
import { showEarlierWork } from "./earlier.mjs";
import { msg } from "./language.mjs";
import { switchLanguage } from "./language_switch.mjs";
import { ALL_PLACES, showPlace } from "./open_place.mjs";
import { showPage, startRouting } from "./routing.mjs";
import { useSharedCounts } from "./shared.mjs";
import { sharedStore } from "./stores.mjs";
import { undoDrop } from "./upload.mjs";
import { get, onChange, set } from "./workspace.mjs";

const THEME_KEY = "fracdengue.theme";
const root = document.documentElement;
let config;
let playing;

// Going back from a lesson, or opening another page afresh, gives the visitor's own scenario back.
export function leaveStrayLesson() {
  if (get("lesson.own") && get("session.page") !== "learn") return runCommand("leave_lesson", {}, { patient: true });
}

function setTheme(theme) {
  root.dataset.theme = theme;
  redrawAll();
}

function stopPlaying(control) {
  clearInterval(playing);
  playing = undefined;
  control.textContent = msg("Play α");
}

// On a phone the chart sticks to the top, but only while there are levers under it.
const levers = new IntersectionObserver((entries) => root.toggleAttribute("data-at-levers", entries.at(-1).isIntersecting), { rootMargin: "-45% 0px 0px" });

function watchLevers() {
  levers.disconnect();
  levers.observe(document.getElementById("controls"));
}

export const ACTIONS = {
  skip: () => document.getElementById("main").focus(),
  earlier: () => showEarlierWork(config.models),
  language: (control) => switchLanguage(control.lang, config, watchLevers),
  all_places: () => showPlace(ALL_PLACES),
  use_shared: useSharedCounts,
  undo_drop: (control) => undoDrop(JSON.parse(control.dataset.undone)),
  save_file: (control) => saveFile(JSON.parse(control.dataset.file)),
  theme() {
    setTheme(root.dataset.theme === "dark" ? "light" : "dark");
    sharedStore.write(THEME_KEY, root.dataset.theme);
  },
  present() {
    const presenting = !get("session.presenting");
    stopPlaying(document.querySelector("[data-action='\"play\"']"));
    set({ "session.presenting": presenting, "session.paused": false });
  },
  // Runs α up its whole range, in finer steps near 1, where the curves change most.
  play(control) {
    if (playing) return stopPlaying(control);
    let hundredths = 1;
    control.textContent = msg("Stop α");
    playing = setInterval(() => {
      set({ "scenario.alpha": hundredths / 100, "session.paused": false });
      if (hundredths === 100) stopPlaying(control);
      hundredths += hundredths < 55 ? 3 : 1;
    }, 140);
  },
};

export function startPages(given) {
  config = given;
  const system = matchMedia("(prefers-color-scheme: dark)");
  const chosen = () => ["light", "dark"].find((theme) => theme === sharedStore.text(THEME_KEY));
  const follow = () => setTheme(chosen() ?? (system.matches ? "dark" : "light"));
  system.addEventListener("change", follow);
  follow();
  addEventListener("popstate", () => {
    const from = get("session.page");
    showPage();
    if (from === "learn") leaveStrayLesson();
  });
  watchLevers();
  let look;
  onChange(() => {
    root.toggleAttribute("data-lesson", Boolean(get("lesson.own")));
    const current = ["session.presenting", "session.paused", "view.lock"].map((path) => Boolean(get(path)));
    if (String(current) === look) return;
    look = String(current);
    root.toggleAttribute("data-presenting", current[0]);
    root.toggleAttribute("data-paused", current[1]);
    redrawAll();
  });
  startRouting(config);
}
