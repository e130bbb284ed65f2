// Follows an import that is under way, and keeps one from starting under choices that its preview has not used.
import { fetchPage } from "./fetch-page.js";

const pauseMs = 700;

const start = document.querySelector("#import-start button");
document.getElementById("import-choices")?.addEventListener("input", () => {
  if (start) Object.assign(start, { disabled: true, textContent: "Press “Read it this way” first" });
});

while (document.getElementById("progress")) {
  await new Promise((resume) => setTimeout(resume, pauseMs));
  const answer = await fetchPage(location.href);
  if (!answer) continue;
  const progress = answer.page.getElementById("progress");
  if (!progress) {
    location.reload();
    break;
  }
  const shown = document.getElementById("progress");
  if (!shown?.isEqualNode(progress)) shown?.replaceWith(progress);
}
