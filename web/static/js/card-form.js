// Saves a card, for the checkout dialog, the account panel and the pay page alike. The number is
// typed into Stripe's own frames, and all that we ever see is the id of a payment method.
import { call } from "./api.js";
import { loadStripe, refusalOf } from "./load-stripe.js";
import { find, onSubmit, showError, showFailure } from "./page.js";

/**
 * Makes the page's card form work, if it has one. Stripe.js loads once the form is first shown.
 * @param {() => void} leave goes on to the next page when the card is saved
 */
export function startCardForm(leave) {
  const form = document.querySelector("[data-card-form]");
  if (!(form instanceof HTMLFormElement)) return;
  const entry = new CardEntry(form);

  onSubmit(form, async () => {
    await entry.save();
    leave();
  });

  const mountIfShown = () => {
    if (!form.closest("dialog:not([open]), details:not([open])")) entry.mount().catch((failure) => showFailure(form, failure));
  };
  for (const fold of [form.closest("dialog"), form.closest("details")]) {
    if (fold) new MutationObserver(mountIfShown).observe(fold, { attributeFilter: ["open"] });
  }
  mountIfShown();
}

class CardEntry {
  #form;
  /** @type {import("@stripe/stripe-js").StripeCardNumberElement | undefined} */
  #number;
  /** A setup intent that Stripe has not been asked to confirm. */
  #clientSecret = "";

  /** @param {HTMLFormElement} form */
  constructor(form) {
    this.#form = form;
  }

  async mount() {
    const stripe = await loadStripe(this.#form);
    this.#number ??= this.#mountFields(stripe.elements());
    return { stripe, card: this.#number };
  }

  /** @param {import("@stripe/stripe-js").StripeElements} elements */
  #mountFields(elements) {
    const look = getComputedStyle(this.#form);
    const style = {
      base: { color: look.color, fontFamily: look.fontFamily, fontSize: look.fontSize },
      invalid: { color: look.getPropertyValue("--red") },
    };
    const number = elements.create("cardNumber", { style, showIcon: true });
    const expiry = elements.create("cardExpiry", { style });
    const cvc = elements.create("cardCvc", { style });

    /** @type {Map<string, string | undefined>} */
    const errors = new Map();
    const changed = (/** @type {import("@stripe/stripe-js").StripeElementChangeEvent} */ event) => {
      errors.set(event.elementType, event.error?.message);
      showError(this.#form, [...errors.values()].find(Boolean) ?? "");
    };
    number.on("change", changed).mount(find(this.#form, "#card-number", HTMLElement));
    expiry.on("change", changed).mount(find(this.#form, "#card-expiry", HTMLElement));
    cvc.on("change", changed).mount(find(this.#form, "#card-cvc", HTMLElement));
    return number;
  }

  async save() {
    await call("POST", "/api/user/save-card", { paymentMethodId: await this.#confirm() });
  }

  async #confirm() {
    const { stripe, card } = await this.mount();
    if (!this.#clientSecret) {
      /** @type {{clientSecret: string}} */
      const setup = await call("GET", "/api/stripe/setup-intent");
      this.#clientSecret = setup.clientSecret;
    }
    const { setupIntent, error } = await stripe.confirmCardSetup(this.#clientSecret, { payment_method: { card } });
    if (error?.type !== "validation_error") this.#clientSecret = "";
    if (error) throw refusalOf(error);
    const method = setupIntent.payment_method;
    return typeof method === "string" ? method : (method?.id ?? "");
  }
}
