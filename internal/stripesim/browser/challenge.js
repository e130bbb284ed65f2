// The bank's 3-D Secure prompt. It tells the page which button was pressed.
export {};

const pageOrigin = new URLSearchParams(location.hash.slice(1)).get("parent") ?? "";

/** @param {string} choice */
function answer(choice) {
  parent.postMessage({ answer: choice }, pageOrigin);
}

for (const button of document.querySelectorAll("button")) {
  button.addEventListener("click", () => answer(button.id));
}
window.addEventListener("keydown", (event) => {
  if (event.key === "Escape") answer("fail");
});

// The buttons appear only now, so that one which can be seen can be pressed.
const prompt = document.querySelector("main");
if (prompt) prompt.hidden = false;
document.getElementById("approve")?.focus();
