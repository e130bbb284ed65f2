// Asks the server for one of its pages without leaving this one.

const timeoutMs = 20_000;

/**
 * @param {string} address
 * @param {URLSearchParams} [body] makes it a form's request
 * @returns {Promise<{page: Document, redirectedTo: string} | null>} nothing if the outcome is unknown
 */
export async function fetchPage(address, body) {
  try {
    const response = await fetch(address, { method: body ? "POST" : "GET", body: body ?? null, signal: AbortSignal.timeout(timeoutMs) });
    if (response.status >= 500) return null;
    const page = new DOMParser().parseFromString(await response.text(), "text/html");
    // A captive portal or a proxy can answer in our place.
    return page.getElementById("messages") ? { page, redirectedTo: response.redirected ? response.url : "" } : null;
  } catch {
    return null;
  }
}
