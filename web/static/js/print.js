// The print button of receipts and dispute evidence.
export {};

document.querySelector("[data-print]")?.addEventListener("click", () => print());
