// All that is said to the server. Addresses are relative, so they carry the link's token.

export class Refusal extends Error {}

export async function get(path) {
  const response = await fetch(path);
  if (response.status === 204) return null;
  if (!response.ok) throw new Refusal((await response.json()).refused);
  return response.json();
}

export async function post(action) {
  const request = { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(action) };
  const response = await fetch("act", request).catch(() => null);
  if (!response) throw new Refusal("The rehearsal does not answer. When it is back, see whether this was done.");
  if (!response.ok) throw new Refusal((await response.json()).refused);
  return response.json();
}

export const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
