// Refuses a photo that is too large before it is sent, which on a weak signal would take minutes and lose the form.
export {};

document.addEventListener("change", ({ target }) => {
  if (!(target instanceof HTMLInputElement) || !target.dataset.maxBytes) return;
  const maxBytes = Number(target.dataset.maxBytes);
  const isTooLarge = (target.files?.[0]?.size ?? 0) > maxBytes;
  target.setCustomValidity(isTooLarge ? `That picture is larger than the ${maxBytes >> 20} MB that we can take. Choose a smaller copy.` : "");
  target.reportValidity();
});
