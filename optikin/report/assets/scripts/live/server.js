// Calls to `optikin show`, and what the page keeps over a reload.

const token = new URLSearchParams(location.search).get("token");

export const reportAddress = `report?${new URLSearchParams({ token })}`;

// The server has understood a request, and says why it cannot be met.
export class Refusal extends Error {}

export async function ask(path, body = {}) {
  const headers = { "Content-Type": "application/json", "X-Token": token };
  const response = await fetch(path, { method: "POST", headers, body: JSON.stringify(body) });
  if (!response.ok) throw new Refusal(await response.text());
  return response.json();
}

// A browser may forbid storage. The page then works as ever, but forgets when it is reloaded.
export function recall(key) {
  try {
    return JSON.parse(sessionStorage.getItem(key));
  } catch {
    return null;
  }
}

export function remember(key, value) {
  try {
    sessionStorage.setItem(key, JSON.stringify(value));
  } catch {
    // see `recall`
  }
}
