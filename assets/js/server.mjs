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

export async function runJob(name, request, onProgress, signal) {
  let pending = "";
  try {
    const response = await post(`_jobs/${name}`, request, signal);
    if (response.status === 413) return { error: TOO_LARGE };
    if (!response.ok) return await response.json();
    const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
    let answer;
    for (let chunk; !(chunk = await reader.read()).done; ) {
      const lines = (pending + chunk.value).split("\n");
      pending = lines.pop();
      for (const message of lines.map((line) => JSON.parse(line))) {
        if ("progress" in message) onProgress(message.progress);
        else answer = message;
      }
    }
    if (answer) return answer;
  } catch {
    if (signal.aborted) return { cancelled: true };
  }
  return { error: UNREACHABLE };
}
