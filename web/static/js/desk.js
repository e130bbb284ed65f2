// Stops a hand-over while a typed quantity is unsaved, as the shopper would pay for the old one.
export {};

document.getElementById("hand-over")?.addEventListener("submit", (event) => {
  const unsaved = [...document.querySelectorAll("input")].find((input) => input.closest("[data-quantities]") && input.value !== input.defaultValue);
  if (!unsaved) return;
  event.preventDefault();
  unsaved.setCustomValidity("Save this quantity before you hand over.");
  unsaved.reportValidity();
  // The field must be valid again by the time its own form is sent.
  for (const type of ["blur", "keydown", "input"]) unsaved.addEventListener(type, () => unsaved.setCustomValidity(""), { once: true });
});
