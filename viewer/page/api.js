// Calls the HTTP API.

// Refusal is an error that the server explained.
export class Refusal extends Error {
  constructor(status, message) {
    super(message);
    this.status = status;
  }
}

// call returns the reply, or null if it has no content.
export async function call(method, path, body) {
  const response = await fetch(`api/v1/${path}`, {
    method,
    body: body === undefined ? undefined : JSON.stringify(body),
    signal: AbortSignal.timeout(15000),
  });
  if (response.status === 204) return null;
  const reply = await response.json();
  if (!response.ok) throw new Refusal(response.status, reply.error);
  return reply;
}

const noData = -32768;

// fetchFrame returns a frame whose image has its levels in dB, NaN where there are none.
export async function fetchFrame(query) {
  const frame = await call("GET", `frame?${query}`);
  if (!frame) return null;
  const bytes = atob(frame.image.levels);
  const levels = new Float32Array(bytes.length / 2);
  for (let i = 0; i < levels.length; i++) {
    const level = (bytes.charCodeAt(2 * i) | bytes.charCodeAt(2 * i + 1) << 8) << 16 >> 16;
    levels[i] = level === noData ? NaN : level / 100;
  }
  frame.image.levels = levels;
  return frame;
}
