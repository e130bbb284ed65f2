// Loads Stripe.js, or the simulator's stand-in, the first time a form needs it.
import { Refusal } from "./api.js";

/** @type {Promise<import("@stripe/stripe-js").Stripe> | undefined} */
let loading;

/** @param {HTMLFormElement} form names the script and the market's publishable key */
export function loadStripe(form) {
  const { stripeScriptSrc = "", publishableKey = "" } = form.dataset;
  loading ??= new Promise((resolve) => {
    const script = Object.assign(document.createElement("script"), { src: stripeScriptSrc });
    script.onload = script.onerror = resolve;
    document.head.append(script);
  }).then(() => {
    if (window.Stripe) return window.Stripe(publishableKey);
    loading = undefined;
    throw new Refusal("We could not reach the card processor. Check your connection, then press the button again.");
  });
  return loading;
}

/** @param {import("@stripe/stripe-js").StripeError} error */
export function refusalOf(error) {
  if (error.code?.endsWith("authentication_failure")) {
    return new Refusal("Your bank did not approve that. Try again, or use another card.");
  }
  const isForShopper = ["card_error", "validation_error", "api_connection_error"].includes(error.type);
  return new Refusal((isForShopper && error.message) || "The card processor could not take that. Please try again.");
}
