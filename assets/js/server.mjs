// Talking to the server: Dash callbacks for quick work, and a streamed request for jobs.

const UNREACHABLE = "The server did not answer; your work is unchanged.";
const waiting = new Map();
let serial = 0;

export class Unreachable extends Error {}

addEventListener("dash-answer", ({ detail: { callback, outcome } }) => {
  const name = String(callback.inputs[0].id).replace(/-request$/, "");
  const asked = waiting.get(name);
  waiting.delete(name);
  const reply = outcome.data?.[`${name}-reply`]?.data;
  if (reply) asked?.resolve(reply);
  else asked?.reject(new Unreachable(UNREACHABLE));
});

// Dash drops an answer once a newer request exists, so callers wait before they ask again.
export function ask(name, request) {
  return new Promise((resolve, reject) => {
    waiting.set(name, { resolve, reject });
    dash_clientside.set_props(`${name}-request`, { data: { ...request, serial: ++serial } });
  });
}

export async function runJob(url, request, onProgress, signal) {
  let pending = "";
  try {
    const headers = { "Content-Type": "application/json" };
    const address = new URL(url, location.origin);
    const response = await fetch(address, { method: "POST", headers, body: JSON.stringify(request), signal });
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
