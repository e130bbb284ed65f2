// The pay page: the bank's approval, another card, and news of a charge under way.
import { call, Refusal } from "./api.js";
import { startCardForm } from "./card-form.js";
import { loadStripe, refusalOf } from "./load-stripe.js";
import { onSubmit } from "./page.js";

/** @typedef {{waiting: false} | {waiting: true, clientSecret: string, paymentMethodId: string, paymentId: string}} Approval */

const firstPauseMs = 500;
const longestPauseMs = 5000;
const showAfresh = () => location.replace("/pay");

startCardForm(showAfresh);

const approvalForm = document.getElementById("approval");
if (approvalForm instanceof HTMLFormElement) onSubmit(approvalForm, () => approve(approvalForm));

const progress = document.querySelector("[data-progress]")?.getAttribute("data-progress");
if (progress) void follow(progress);

/** @param {HTMLFormElement} form */
async function approve(form) {
  const stripe = await loadStripe(form);
  /** @type {Approval} */
  const approval = await call("POST", "/api/pay/refresh");
  // Since the page was shown, the payment may have been paid at the desk, or made afresh for another amount.
  if (approval.waiting && approval.paymentId === form.dataset.payment) {
    const { error } = await stripe.confirmCardPayment(approval.clientSecret, { payment_method: approval.paymentMethodId });
    /** @type {Approval} */
    const after = await call("POST", "/api/pay/refresh");
    if (error && after.waiting) throw refusalOf(error);
  }
  showAfresh();
}

/** @param {string} shown is how things stood when the page was made */
async function follow(shown) {
  for (let pauseMs = firstPauseMs; ; pauseMs = Math.min(pauseMs + firstPauseMs, longestPauseMs)) {
    await new Promise((resolve) => setTimeout(resolve, pauseMs));
    if (document.hidden) continue;
    try {
      /** @type {{progress: string}} */
      const latest = await call("GET", "/api/pay/progress");
      if (latest.progress !== shown) return showAfresh();
    } catch (failure) {
      // A weak signal is no reason to stop asking.
      if (!(failure instanceof Refusal)) throw failure;
    }
  }
}
