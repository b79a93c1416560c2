// Changes the language in place, since a reload would drop a chosen file and its open question.
import { toast } from "./dom.mjs";
import { msg, useLanguage } from "./language.mjs";
import { askAllAgain } from "./regions.mjs";
import { showPage } from "./routing.mjs";

const YEAR_SECONDS = 365 * 24 * 3600;

async function fetched(address) {
  const answer = await fetch(new URL(address, location.origin));
  if (!answer.ok) throw new Error(answer.statusText);
  return answer.text();
}

async function pageIn(code, base) {
  const page = new DOMParser().parseFromString(await fetched(`${base}?lang=${code}`), "text/html");
  const config = JSON.parse(page.getElementById("config").textContent);
  return { config, layout: JSON.parse(await fetched(`${config.asks}_dash-layout`)) };
}

// Dash draws a moment later, and `then` needs the new elements.
function afterRedraw(then) {
  const observer = new MutationObserver(() => {
    observer.disconnect();
    requestAnimationFrame(then);
  });
  observer.observe(document.querySelector("header").parentElement, { childList: true, subtree: true, characterData: true });
}

export async function switchLanguage(code, config, onRedrawn) {
  const page = await pageIn(code, config.base).catch(() => undefined);
  if (!page) return toast(msg("The server did not answer; your work is unchanged."), { error: true });
  // biome-ignore lint/suspicious/noDocumentCookie: the Cookie Store API needs HTTPS
  document.cookie = `${config.pickCookie}=${code}; path=${config.base}; max-age=${YEAR_SECONDS}; samesite=lax`;
  history.replaceState(null, "", location.pathname + location.hash);
  if (page.config.asks === config.asks) return;
  useLanguage(Object.assign(config, page.config));
  document.getElementById("toast").replaceChildren();
  afterRedraw(() => {
    showPage();
    onRedrawn();
    askAllAgain();
  });
  dash_clientside.set_props("shell", { children: page.layout.props.children });
}
