// Sends forms marked data-in-place without a reload, then swaps in those parts of the answer,
// marked data-live, that differ. Every amount still comes from the server.
import { fetchPage } from "./fetch-page.js";

/** Forms go out one at a time, so that the last answer shown is the newest. */
let queue = Promise.resolve();
let lastQueued = "";
let isSwapping = false;

document.addEventListener("submit", (event) => {
  const form = event.target;
  if (!(form instanceof HTMLFormElement) || !form.hasAttribute("data-in-place")) return;
  event.preventDefault();
  const body = new URLSearchParams();
  for (const [name, value] of new FormData(form, event.submitter)) body.append(name, String(value));
  // Enter in a field both changes it and submits its form.
  const request = `${form.action} ${body}`;
  if (request === lastQueued) return;
  lastQueued = request;
  const partId = form.closest("[data-live]")?.id ?? "";
  form.ariaBusy = "true";
  queue = queue.then(async () => {
    await send(form, partId, body);
    form.ariaBusy = null;
    if (lastQueued === request) lastQueued = "";
  });
});

document.addEventListener("change", ({ target }) => {
  // Taking a field off the page can fire its change event too.
  if (!isSwapping && target instanceof HTMLInputElement && target.hasAttribute("data-submit-on-change")) target.form?.requestSubmit();
});

/**
 * @param {HTMLFormElement} form may have been swapped out while it waited its turn
 * @param {string} partId names the live part that it is in
 * @param {URLSearchParams} body
 */
async function send(form, partId, body) {
  const answer = (await fetchPage(form.action, body))?.page;
  if (!answer) return warnOfNoAnswer(partId);
  // Any other page, such as the one for signing in, is shown by a reload.
  if (!answer.getElementById(partId)) return location.reload();
  swapIn(answer);
  if (!document.getElementById(partId)?.querySelector(".error")) document.querySelector("#messages [role=alert]")?.scrollIntoView();
}

/** @param {string} partId */
function warnOfNoAnswer(partId) {
  const part = document.getElementById(partId);
  part?.querySelector(":scope > .error")?.remove();
  part?.append(Object.assign(document.createElement("p"), {
    className: "error", role: "alert", textContent: "That may not be saved. Check your connection and try again.",
  }));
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
