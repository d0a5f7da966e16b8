// Requests to the server. Addresses are relative, so the dashboard also works under a proxy's prefix.

const PATIENCE_MS = 45_000;
let clockOffset = 0;
let dataAge = null;

/** The age in seconds of what a hub shows while it cannot read InfluxDB; otherwise null. */
export const secondsBehind = () => dataAge;

/** By the server's clock, which made the data and may not agree with this device's. */
export const serverNow = () => Date.now() + clockOffset;

export function query(parameters) {
  const text = new URLSearchParams(Object.entries(parameters).filter(([, value]) => value != null && value !== ""));
  return `${text}` && `?${text}`;
}

export class RequestError extends Error {
  constructor(message, status = 0, details = {}) {
    super(message);
    Object.assign(this, details, { status });
  }
}

/** A browser will not send a file that has changed since it was chosen, and fails as if the network had. */
async function changedFile(body) {
  for (const file of body instanceof FormData ? body.getAll("file") : []) {
    const isReadable = await file
      .slice(0, 1)
      .arrayBuffer()
      .then(Boolean, () => false);
    if (!isReadable) return `“${file.name}” has been changed or moved since you chose it; choose it again`;
  }
}

export async function request(path, parameters = {}, { signal, patient = false, ...options } = {}) {
  const controller = new AbortController();
  const abort = () => controller.abort();
  const timer = patient || setTimeout(abort, PATIENCE_MS);
  signal?.addEventListener("abort", abort);
  let reply, content;
  try {
    reply = await fetch(path + query(parameters), { ...options, signal: controller.signal });
    content = await reply.json();
  } catch {
    throw new RequestError((await changedFile(options.body)) ?? "pumpmon cannot be reached");
  } finally {
    clearTimeout(timer);
    signal?.removeEventListener("abort", abort);
  }
  const offset = Date.parse(reply.headers.get("date")) - Date.now();
  clockOffset = Math.abs(offset) > 5000 ? offset : 0;
  dataAge = reply.headers.has("pumpmon-data-age") ? Number(reply.headers.get("pumpmon-data-age")) : null;
  if (reply.status === 202) dispatchEvent(new Event("requested"));
  if (reply.status === 401) location.assign(`login${location.hash}`);
  if (!reply.ok) throw new RequestError(content.detail ?? reply.statusText, reply.status, content);
  return content;
}

/** A request's options, for sending this as JSON. */
export const withJson = (content, method = "POST") => ({
  method,
  body: JSON.stringify(content),
  headers: { "Content-Type": "application/json" },
});

export const post = (path, parameters) => request(path, parameters, { method: "POST" });
export const pumpPath = (pump) => `api/v1/pumps/${encodeURIComponent(pump)}`;
export const alertPath = (id) => `api/v1/alerts/${encodeURIComponent(id)}`;
export const LOGBOOK_PATH = "api/v1/logbook";
