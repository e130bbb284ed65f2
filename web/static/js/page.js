// What the page scripts share: finding elements, and running a form's work.
import { Refusal } from "./api.js";

/**
 * Finds an element that the template is sure to have.
 * @template {Element} T
 * @param {ParentNode} within
 * @param {string} selector
 * @param {new () => T} type
 * @returns {T}
 */
export function find(within, selector, type) {
  const found = within.querySelector(selector);
  if (!(found instanceof type)) throw new Error(`The page has no ${selector}.`);
  return found;
}

/**
 * @param {HTMLFormElement} form
 * @param {string} message is empty to clear the last one
 */
export function showError(form, message) {
  find(form, "[role=alert]", HTMLElement).textContent = message;
}

/**
 * Shows a failure in a form. One that is a bug is thrown on, for the console.
 * @param {HTMLFormElement} form
 * @param {unknown} failure
 */
export function showFailure(form, failure) {
  showError(form, failure instanceof Refusal ? failure.message : "Something went wrong. Reload the page and try again.");
  if (!(failure instanceof Refusal)) throw failure;
}

/**
 * Runs work in place of submitting a form, one try at a time. Work that
 * succeeds leaves the page, so the form then stays busy.
 * @param {HTMLFormElement} form
 * @param {() => Promise<void>} work
 */
export function onSubmit(form, work) {
  const button = find(form, "button", HTMLButtonElement);
  const label = button.textContent;
  const setBusy = (/** @type {boolean} */ isBusy) => {
    button.disabled = isBusy;
    button.textContent = isBusy ? "One moment…" : label;
  };
  form.addEventListener("submit", async (event) => {
    event.preventDefault();
    if (button.disabled) return;
    setBusy(true);
    showError(form, "");
    try {
      await work();
    } catch (failure) {
      setBusy(false);
      button.focus();
      showFailure(form, failure);
    }
  });
}
