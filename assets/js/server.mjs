// Talking to the server: Dash callbacks for quick work, and a streamed request for jobs.

const UNREACHABLE = "The server did not answer; your work is unchanged.";
const TOO_LARGE = "That is more than the server, or the proxy in front of it, accepts in one request.";
const PATIENCE_MS = 60000;
let base;

export function startServer(config) {
  base = config.base;
}

function post(path, body, signal) {
  const headers = { "Content-Type": "application/json" };
  return fetch(new URL(base + path, location.origin), { method: "POST", headers, body: JSON.stringify(body), signal });
}

// Calls a callback of dashboard/ui/callbacks.py. Dash's own scheduler would add a frame to each
// move, and drop an answer whenever a newer request exists.
export async function ask(name, request) {
  const body = {
    output: `${name}-reply.data`,
    outputs: { id: `${name}-reply`, property: "data" },
    inputs: [{ id: `${name}-request`, property: "data", value: request }],
    changedPropIds: [`${name}-request.data`],
  };
  try {
    const response = await post("_dash-update-component", body, AbortSignal.timeout(PATIENCE_MS));
    if (response.status === 413) return { error: TOO_LARGE };
    const answer = await response.json();
    return response.status < 500 && answer.error ? answer : answer.response[`${name}-reply`].data;
  } catch {
    throw new Error(UNREACHABLE);
  }
}

// XMLHttpRequest, because fetch cannot tell how much of a file has been sent.
export function runJob(name, request, onProgress, signal, file) {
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
    if (link.status === 413) return { error: TOO_LARGE };
    try {
      if (link.status === 200) readLines();
      else answer = JSON.parse(link.responseText);
    } catch {
      // Then it was not our server that answered.
    }
    return answer ?? { error: UNREACHABLE };
  };
  link.open("POST", new URL(`${base}_jobs/${name}`, location.origin));
  link.setRequestHeader("Content-Type", file ? "application/octet-stream" : "application/json");
  link.onprogress = () => link.status === 200 && readLines();
  if (file) link.upload.onprogress = ({ loaded, total }) => onProgress(loaded / total, { loaded, total });
  signal.addEventListener("abort", () => link.abort());
  return new Promise((resolve) => {
    if (signal.aborted) return resolve(outcome());
    link.onloadend = () => resolve(outcome());
    link.send(file ? new Blob([JSON.stringify(request), "\n", file]) : JSON.stringify(request));
  });
}
