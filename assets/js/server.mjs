// Talking to the server: Dash callbacks for quick work, and a streamed request for jobs.
import { msg } from "./language.mjs";

const unreachable = () => msg("The server did not answer; your work is unchanged.");
const signedOut = () => msg("The server wants you to sign in again. Reload the page; your work is kept.");
const tooLarge = () => msg("That is more than the server, or the proxy in front of it, accepts in one request.");
const PATIENCE_MS = 60000;
export const RETRY_MS = 2000;
let config;
let lastTimes = { network: 0, server: 0 };

export function startServer(given) {
  config = given;
}

async function post(path, body) {
  const [headers, patience, started] = [{ "Content-Type": "application/json" }, new AbortController(), performance.now()];
  setTimeout(() => patience.abort(), PATIENCE_MS);
  const response = await fetch(new URL(config.asks + path, location.origin), { method: "POST", headers, body: JSON.stringify(body), signal: patience.signal });
  const server = Number(response.headers.get("Server-Timing")?.match(/app;dur=([\d.]+)/)?.[1]);
  if (server) lastTimes = { server, network: performance.now() - started - server };
  return response;
}

// In milliseconds, and 0 unless the network took most of the last answer's time.
export const networkDelay = () => (lastTimes.network > 2 * lastTimes.server ? lastTimes.network : 0);

// Calls a callback of dashboard/ui/callbacks.py. Dash's own scheduler would add a frame to each
// move, and drop an answer whenever a newer request exists.
export async function ask(name, request) {
  const body = {
    output: `${name}-reply.data`,
    outputs: { id: `${name}-reply`, property: "data" },
    inputs: [{ id: `${name}-request`, property: "data", value: request }],
    changedPropIds: [`${name}-request.data`],
  };
  let status;
  try {
    const response = await post("_dash-update-component", body);
    status = response.status;
    if (status === 413) return { error: tooLarge(), refused: true };
    const answer = await response.json();
    // Any other refusal is a gateway's, and says nothing about the request.
    return status === 400 && answer.error ? answer : answer.response[`${name}-reply`].data;
  } catch {
    throw new Error(status === 401 ? signedOut() : unreachable());
  }
}

// XMLHttpRequest, because fetch cannot tell how much of a file has been sent.
export function runJob(name, request, onProgress, signal, files) {
  if (files) request.workspace.upload.sizes = files.map(({ size }) => size);
  const link = new XMLHttpRequest();
  let seen = 0;
  let answer;
  const readLines = () => {
    const end = link.responseText.lastIndexOf("\n") + 1;
    for (const line of link.responseText.slice(seen, end).split("\n").filter(Boolean)) {
      const message = JSON.parse(line);
      if ("progress" in message) onProgress(message.progress);
      else answer = message;
    }
    seen = end;
  };
  const outcome = () => {
    if (signal.aborted) return { cancelled: true };
    if (link.status === 413) return { error: tooLarge() };
    try {
      if (link.status === 200) readLines();
      else if (link.status < 500) answer = JSON.parse(link.responseText);
    } catch {
      // Then it was not our server that answered.
    }
    return answer ?? { error: unreachable(), unreached: !seen };
  };
  link.open("POST", new URL(`${config.asks}_jobs/${name}`, location.origin));
  link.setRequestHeader("Content-Type", files ? "application/octet-stream" : "application/json");
  link.onprogress = () => link.status === 200 && readLines();
  if (files) link.upload.onprogress = ({ loaded, total }) => onProgress(loaded / total, { loaded, total });
  signal.addEventListener("abort", () => link.abort());
  return new Promise((resolve) => {
    if (signal.aborted) return resolve(outcome());
    link.onloadend = () => resolve(outcome());
    link.send(files ? new Blob([JSON.stringify(request), "\n", ...files]) : JSON.stringify(request));
  });
}
