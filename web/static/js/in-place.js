// Sends forms marked data-in-place without a reload, then swaps in those parts of the answer,
// marked data-live, that differ. Every amount still comes from the server.
export {};

const timeoutMs = 20_000;

/** Forms go out one at a time, so that the last answer shown is the newest. */
let queue = Promise.resolve();
let isSwapping = false;

document.addEventListener("submit", (event) => {
  const form = event.target;
  if (!(form instanceof HTMLFormElement) || !form.hasAttribute("data-in-place")) return;
  event.preventDefault();
  const body = new URLSearchParams();
  for (const [name, value] of new FormData(form, event.submitter)) body.append(name, String(value));
  form.ariaBusy = "true";
  queue = queue.then(() => send(form, body));
});

document.addEventListener("change", ({ target }) => {
  // Taking a field off the page can fire its change event too.
  if (!isSwapping && target instanceof HTMLInputElement && target.hasAttribute("data-submit-on-change")) target.form?.requestSubmit();
});

/**
 * @param {HTMLFormElement} form
 * @param {URLSearchParams} body
 */
async function send(form, body) {
  const part = form.closest("[data-live]");
  try {
    const response = await fetch(form.action, { method: "POST", body, signal: AbortSignal.timeout(timeoutMs) });
    const answer = new DOMParser().parseFromString(await response.text(), "text/html");
    // Any other page, such as the one for signing in, is shown by a reload.
    if (part && answer.getElementById(part.id)) swapIn(answer);
    else location.reload();
  } catch {
    const warning = Object.assign(document.createElement("p"), {
      className: "error", role: "alert", textContent: "That may not be saved. Check your connection and try again.",
    });
    part?.querySelector(".error")?.remove();
    form.after(warning);
  } finally {
    form.ariaBusy = null;
  }
}

/** @param {Document} answer */
function swapIn(answer) {
  const focused = document.activeElement?.id ?? "";
  isSwapping = true;
  for (const fresh of answer.querySelectorAll("[data-live]")) {
    const stale = document.getElementById(fresh.id);
    if (stale && !stale.isEqualNode(fresh)) stale.replaceWith(fresh);
  }
  isSwapping = false;
  if (document.activeElement === document.body) document.getElementById(focused)?.focus({ preventScroll: true });
}
