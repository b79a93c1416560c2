// Runs first, in the JavaScript of any browser. It explains a page that cannot start, and loads the
// page again if one of its files did not arrive. Nothing is stored until the page has started.
(function () {
  var root = document.documentElement;
  var config = JSON.parse(document.getElementById("config").textContent);
  var waiting = false;

  function msg(english) {
    return config.language.messages[english] || english;
  }

  function say(text) {
    var box = document.getElementById("trouble");
    if (!box) return setTimeout(say, 100, text);
    box.textContent = text;
    box.hidden = false;
  }

  // Of all that the page needs and has no fallback for, these came last to each browser.
  if (!window.structuredClone || !window.HTMLDialogElement || !window.ResizeObserver) {
    root.setAttribute("data-too-old", "");
    return say(msg("This browser is too old for FracDengue. Use one of these, or a later one:") + " Chrome 98, Edge 98, Firefox 98, Safari 15.4.");
  }

  function reloadWhenBack() {
    var again = function () { setTimeout(reloadWhenBack, 3000); };
    fetch(config.base + "healthz", { cache: "no-store" }).then(function (answer) {
      if (answer.ok) location.reload();
      else again();
    }, again);
  }

  function failed() {
    if (waiting || root.hasAttribute("data-started")) return;
    waiting = true;
    say(msg("The page did not arrive whole. Your work is safe, and it will open as soon as the server answers."));
    setTimeout(reloadWhenBack, 2000);
  }

  addEventListener("error", function (event) {
    var source = event.target;
    if (source.rel === "stylesheet" || (source.tagName === "SCRIPT" && source.id !== "plotly")) failed();
  }, true);
  var watch = setInterval(function () {
    if (document.querySelector("._dash-error")) failed();
    if (root.hasAttribute("data-started")) clearInterval(watch);
  }, 500);

  root.setAttribute("data-theme", matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "light");
})();
