// The checkout dialog. It is not opened with showModal, which would put the bank's 3-D Secure
// prompt, a frame that Stripe.js adds to the body, behind it and out of reach.
import { startCardForm } from "./card-form.js";
import { find } from "./page.js";

const dialog = document.getElementById("checkout");
if (dialog instanceof HTMLDialogElement) start(dialog);

/** @param {HTMLDialogElement} dialog */
function start(dialog) {
  const page = find(document, "#page", HTMLElement);
  const open = () => {
    dialog.show();
    page.inert = true;
  };
  const close = () => {
    page.inert = false;
    dialog.close();
    document.getElementById("open-checkout")?.focus();
  };

  // The link that opens it is replaced whenever the cart changes.
  document.addEventListener("click", (event) => {
    const link = event.target instanceof Element && event.target.closest("#open-checkout, #close-checkout");
    if (!link) return;
    event.preventDefault();
    if (link.id === "open-checkout") open();
    else close();
  });
  dialog.addEventListener("keydown", (event) => {
    if (event.key === "Escape") close();
  });
  page.inert = dialog.open;
  startCardForm(() => find(dialog, "#order-form", HTMLFormElement).submit());
}
