import { askForKey, currentKey } from "./key.js";

const blockBytes = 8 * 1024 * 1024;

/** A template tag for routes: each value becomes one path segment. */
export const route = (parts, ...values) => String.raw({ raw: parts }, ...values.map(encodeURIComponent));

/** A query string from an object. An array repeats its name, and empty values are left out. */
export function search(choices = {}) {
  const pairs = Object.entries(choices).flatMap(([name, value]) => [value].flat().map((one) => [name, one]));
  const text = String(new URLSearchParams(pairs.filter(([, value]) => value != null && value !== "")));
  return text && `?${text}`;
}

export async function request(method, path, { query, body, needsMaster = false } = {}) {
  for (;;) {
    const key = currentKey();
    const options = { method, body, headers: key ? { "x-functions-key": key } : {}, redirect: "error", cache: "no-store" };
    const answer = await fetch(`/api/${path}${search(query)}`, options).catch(() => {
      throw new Error("The app did not answer. Check that it is running, and your connection.");
    });
    if (answer.ok) return answer;

    // The host's own refusal of a key has no body.
    const detail = await answer.json().then((problem) => problem.detail, () => null);
    if (detail || ![401, 403].includes(answer.status)) throw new Error(detail ?? `The app answered ${answer.status}.`);
    if (key === currentKey() && !(await askForKey(needsMaster))) throw new Error(`This needs ${needsMaster ? "the master key" : "a key"} of the function app.`);
  }
}

// A long beyond 2^53 would lose digits as a number, so it stays text.
const keepDigits = (_, value, context) => (Number.isInteger(value) && !Number.isSafeInteger(value) && /^-?\d+$/.test(context?.source) ? context.source : value);

export const read = async (answer) => JSON.parse(await answer.text(), keepDigits);

export const get = async (path, query) => read(await request("GET", path, { query }));

export const startJobs = async (kind, source) => read(await request("POST", "jobs", { body: JSON.stringify({ kind, source }), needsMaster: true }));

/** Sends a file in blocks, since one request may hold only some megabytes, and resolves to its job. */
export async function upload(source, file, onProgress) {
  const path = route`uploads/${source}`;
  const blocks = Math.ceil(file.size / blockBytes);
  const query = { name: file.name, upload: crypto.randomUUID() };
  for (let block = 0; block < blocks; block++) {
    await request("PUT", path, { query: { ...query, block }, body: file.slice(block * blockBytes, (block + 1) * blockBytes), needsMaster: true });
    onProgress((block + 1) / blocks);
  }
  return read(await request("POST", path, { query: { ...query, blocks }, needsMaster: true }));
}
