// One card field, in its own frame. The page around it is told whether the field is empty, complete
// or wrong, and never what was typed.
import { rules } from "./rules.js";

/** @typedef {import("./rules.js").Problem} Problem */
/** @typedef {{color?: string, fontFamily?: string}} TextStyle */
/**
 * @typedef {{type: "clear" | "focus" | "blur"}
 *   | {type: "options", placeholder?: string, disabled?: boolean, style?: {base?: TextStyle, invalid?: TextStyle}}
 *   | {type: "card", ticket: number, form: string[][]}} PageMessage
 */

const settings = new URLSearchParams(location.hash.slice(1));
const pageOrigin = settings.get("parent") ?? "";
const group = settings.get("group") ?? "";
const kind = /** @type {keyof typeof rules} */ (settings.get("kind"));
const rule = rules[kind];

const input = document.createElement("input");
Object.assign(input, {
  name: rule.name, ariaLabel: rule.label, placeholder: rule.placeholder,
  inputMode: "numeric", autocomplete: "off", spellcheck: false,
});
input.dataset.group = group;
document.title = rule.label;
document.body.append(input);

let lastReport = JSON.stringify(state(false));
let shown = "";

/** @param {object} message */
function tell(message) {
  parent.postMessage(message, pageOrigin);
}

/** @param {string} text */
function digitsOf(text) {
  return text.replace(/\D/g, "");
}

/** @param {Problem} problem */
function validationError({ code, message }) {
  return { type: "validation_error", code, message };
}

/** @param {boolean} finished whether the shopper is done typing, so that too few digits is an error */
function state(finished) {
  const digits = digitsOf(input.value);
  const problem = rule.check(digits);
  const worthSaying = problem && (finished || problem !== rule.incomplete);
  return { empty: digits === "", complete: !problem, brand: rule.brand?.(digits), error: worthSaying ? validationError(problem) : undefined };
}

/** @param {boolean} finished */
function report(finished) {
  const current = state(finished);
  input.ariaInvalid = String(Boolean(current.error));
  if (JSON.stringify(current) === lastReport) return;
  lastReport = JSON.stringify(current);
  tell({ type: "change", state: current });
}

/**
 * Formats the text, keeping the caret after the same digit.
 * @param {string} inputType
 */
function reformat(inputType) {
  let digits = digitsOf(input.value);
  let before = digitsOf(input.value.slice(0, input.selectionStart ?? undefined)).length;
  const atEnd = before === digits.length;
  if (inputType === "deleteContentBackward" && digits === digitsOf(shown) && before > 0) {
    // Only a separator was deleted, and it would come straight back.
    digits = digits.slice(0, before - 1) + digits.slice(before);
    before--;
  }
  shown = input.value = rule.format(atEnd && rule.tidy ? rule.tidy(input.value, digits) : digits);
  let caret = 0;
  while (before > 0 && caret < shown.length) before -= digitsOf(shown[caret++]).length;
  input.setSelectionRange(atEnd ? shown.length : caret, atEnd ? shown.length : caret);
}

/**
 * Finds a field of the same card among the page's frames. They share this origin, so their values
 * need not pass through the page.
 * @param {string} name
 */
function sibling(name) {
  for (let i = 0; i < parent.length; i++) {
    try {
      const found = parent[i].document.querySelector("input");
      if (found?.name === name && found.dataset.group === group) return found;
    } catch {
      // A frame from another origin is not one of ours.
    }
  }
  return null;
}

/**
 * Sends the card to the simulator, and returns its payment method or an error.
 * @param {string[][]} form the key and the billing details
 * @returns {Promise<object>}
 */
async function createMethod(form) {
  const values = [];
  for (const each of [rules.cardNumber, rules.cardExpiry, rules.cardCvc]) {
    const field = sibling(each.name);
    const digits = digitsOf(field?.value ?? "");
    const problem = each.check(digits);
    if (problem) {
      field?.dispatchEvent(new Event("invalid"));
      return { error: validationError(problem) };
    }
    values.push(digits);
  }
  const [number, expiry, cvc] = values;
  const body = new URLSearchParams([
    ...form, ["type", "card"], ["card[number]", number], ["card[cvc]", cvc],
    ["card[exp_month]", expiry.slice(0, 2)], ["card[exp_year]", expiry.slice(2)],
  ]);
  try {
    return await (await fetch("/v1/payment_methods", { method: "POST", body })).json();
  } catch {
    return { error: { type: "api_connection_error", message: "We could not reach the payment service. Check your connection and try again." } };
  }
}

/** @param {PageMessage} message */
async function obey(message) {
  switch (message.type) {
    case "clear":
      shown = input.value = "";
      report(false);
      break;
    case "focus":
    case "blur":
      input[message.type]();
      break;
    case "options":
      input.placeholder = message.placeholder ?? rule.placeholder;
      input.disabled = message.disabled ?? false;
      input.style.fontFamily = message.style?.base?.fontFamily ?? "";
      input.style.setProperty("--text", message.style?.base?.color ?? null);
      input.style.setProperty("--invalid", message.style?.invalid?.color ?? null);
      break;
    case "card":
      tell({ type: "card", ticket: message.ticket, reply: await createMethod(message.form) });
      break;
  }
}

window.addEventListener("message", (event) => {
  if (event.source === parent && event.origin === pageOrigin) void obey(event.data);
});
input.addEventListener("input", (event) => {
  reformat(event instanceof InputEvent ? event.inputType : "");
  report(false);
});
input.addEventListener("invalid", () => report(true));
input.addEventListener("focus", () => tell({ type: "focus" }));
input.addEventListener("blur", () => {
  if (input.value !== "") report(true);
  tell({ type: "blur" });
});
input.addEventListener("keydown", (event) => {
  if (event.key === "Enter") tell({ type: "submit" });
  if (event.key === "Escape") tell({ type: "escape" });
});
tell({ type: "ready" });
