// Calls to the market's own JSON routes.

/** A failure whose message is written for the shopper. */
export class Refusal extends Error {}

const timeoutMs = 45_000;
const unreachable = "We could not reach the market. Check your connection and try again.";

/**
 * @template Reply
 * @param {"GET" | "POST"} method
 * @param {string} path
 * @param {object} [body]
 * @returns {Promise<Reply>}
 */
export async function call(method, path, body) {
  /** @type {Reply & {success: true} | {success: false, error?: {message: string}}} */
  let reply;
  try {
    const response = await fetch(path, {
      method,
      headers: { "Content-Type": "application/json" },
      body: body && JSON.stringify(body),
      signal: AbortSignal.timeout(timeoutMs),
    });
    reply = await response.json();
  } catch {
    throw new Refusal(unreachable);
  }
  if (!reply.success) throw new Refusal(reply.error?.message ?? unreachable);
  return reply;
}
