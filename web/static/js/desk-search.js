// Narrows the desk's list as a name is typed.
import { fetchPage } from "./fetch-page.js";
import { find } from "./page.js";

const pauseMs = 200;
const form = document.getElementById("desk-search");
let timer = 0;
let latest = 0;

if (form instanceof HTMLFormElement) {
  form.addEventListener("input", () => {
    clearTimeout(timer);
    timer = setTimeout(() => search(form), pauseMs);
  });
}

/** @param {HTMLFormElement} form */
async function search(form) {
  const query = new URLSearchParams();
  for (const [name, value] of new FormData(form)) query.append(name, String(value));
  const address = `${form.action}?${query}`;
  const turn = ++latest;
  const shown = find(document, "#pickups", HTMLElement);
  shown.ariaBusy = "true";
  const answer = await fetchPage(address);
  // A slow answer must not replace a newer one.
  if (turn !== latest) return;
  shown.ariaBusy = null;
  find(document, "#search-status", HTMLElement).textContent = answer ? "" : "No answer came, so the list is as it was. Press Find to try again.";
  if (!answer) return;
  const found = answer.page.getElementById("pickups");
  if (!found) return location.assign(address);
  shown.replaceWith(found);
  history.replaceState(null, "", address);
}
