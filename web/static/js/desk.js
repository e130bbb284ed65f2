// Sends the desk's forms so that a lost signal loses nothing: the page stays as it was typed,
// says that no answer came, and offers to send the very same request again.
import { fetchPage } from "./fetch-page.js";
import { find } from "./page.js";

let isSending = false;

document.addEventListener("submit", (event) => {
  const form = event.target;
  // A field named "method" hides the form's property of that name.
  if (!(form instanceof HTMLFormElement) || form.getAttribute("method") !== "post" || !form.closest("main")) return;
  event.preventDefault();
  if (isSending || (!form.hasAttribute("data-quantities") && pointOutUnsavedQuantity())) return;
  const body = new URLSearchParams();
  for (const [name, value] of new FormData(form, event.submitter)) body.append(name, String(value));
  void send(form, event.submitter?.getAttribute("formaction") ?? form.getAttribute("action") ?? location.href, body);
});

/** Any other action would go by the old quantity, and the shopper would pay for that. */
function pointOutUnsavedQuantity() {
  const unsaved = [...document.querySelectorAll("input")].find((input) => input.closest("[data-quantities]") && input.value !== input.defaultValue);
  if (!unsaved) return false;
  unsaved.setCustomValidity("Save this quantity first.");
  unsaved.reportValidity();
  // The field must be valid again by the time its own form is sent.
  for (const type of ["blur", "keydown", "input"]) unsaved.addEventListener(type, () => unsaved.setCustomValidity(""), { once: true });
  return true;
}

/**
 * @param {HTMLFormElement} form
 * @param {string} address
 * @param {URLSearchParams} body carries the form's key, so that a repeat does nothing twice
 * @returns {Promise<void>}
 */
async function send(form, address, body) {
  document.getElementById("no-answer")?.remove();
  isSending = true;
  form.ariaBusy = "true";
  const answer = await fetchPage(address, body);
  isSending = false;
  form.ariaBusy = null;
  if (!answer) return offerRetry(() => send(form, address, body));
  // Any other page, such as the one for signing in, has its own scripts and masthead.
  if (answer.redirectedTo && !answer.page.querySelector("script[src$='/desk.js']")) return location.assign(answer.redirectedTo);
  if (answer.redirectedTo) history.replaceState(null, "", answer.redirectedTo);
  show(answer.page);
}

/** @param {Document} page */
function show(page) {
  const main = find(page, "main", HTMLElement);
  find(document, "main", HTMLElement).replaceWith(main);
  document.title = page.title;
  scrollTo(0, 0);
  const messages = find(main, "#messages", HTMLElement);
  const invalid = main.querySelector("[aria-invalid=true]");
  messages.tabIndex = -1;
  (invalid instanceof HTMLElement ? invalid : messages).focus();
}

/** @param {() => Promise<void>} retry */
function offerRetry(retry) {
  const notice = Object.assign(document.createElement("div"), { id: "no-answer", className: "callout bad with-action", role: "alert" });
  const button = Object.assign(document.createElement("button"), { className: "button", textContent: "Try again", onclick: retry });
  notice.append(Object.assign(document.createElement("p"), {
    textContent: "No answer came, so that may not be saved. Trying again is safe: it will not count twice.",
  }), button);
  find(document, "main", HTMLElement).append(notice);
  button.focus();
}
