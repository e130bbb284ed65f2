// What each card field accepts, and how it lays out its digits.

/** @typedef {{code: string, message: string}} Problem */
/**
 * @typedef {object} Rule
 * @property {string} name the input's name
 * @property {string} label
 * @property {string} placeholder
 * @property {Problem} incomplete what check returns while digits are missing
 * @property {(digits: string) => string} format
 * @property {(digits: string) => Problem | null} check
 * @property {(text: string, digits: string) => string} [tidy] completes a shorthand typed at the end
 * @property {(digits: string) => string} [brand]
 */

const testNumbers = (document.body.dataset.testNumbers ?? "").split(" ");

/** @type {Rule} */
const cardNumber = {
  name: "cardnumber",
  label: "Card number",
  placeholder: "4242 4242 4242 4242",
  incomplete: { code: "incomplete_number", message: "Your card number is incomplete." },
  format: (digits) => digits.slice(0, 16).replace(/(\d{4})(?=\d)/g, "$1 "),
  brand: (digits) => (digits.startsWith("4") ? "visa" : digits.startsWith("5") ? "mastercard" : "unknown"),
  check(digits) {
    if (testNumbers.includes(digits)) return null;
    if (testNumbers.some((number) => number.startsWith(digits))) return this.incomplete;
    // Said at the first wrong digit, before anyone has typed out a real card.
    return { code: "invalid_number", message: "Payments are simulated here. Use a test card, such as 4242 4242 4242 4242." };
  },
};

/** @type {Rule} */
const cardExpiry = {
  name: "exp-date",
  label: "Expiration date",
  placeholder: "MM / YY",
  incomplete: { code: "incomplete_expiry", message: "Your card's expiration date is incomplete." },
  format: (digits) => digits.slice(0, 4).replace(/^(\d\d)(?=\d)/, "$1 / "),
  tidy(text, digits) {
    const padded = /^[2-9]|^1\s*\//.test(text) ? `0${digits}` : digits;
    return padded.replace(/^(\d\d)20(\d+)$/, "$1$2");
  },
  check(digits) {
    const month = Number(digits.slice(0, 2));
    const year = 2000 + Number(digits.slice(2));
    const today = new Date();
    if (digits.length >= 2 && (month < 1 || month > 12)) return { code: "invalid_expiry_month", message: "Your card's expiration month is invalid." };
    if (digits.length < 4) return this.incomplete;
    if (year < today.getFullYear()) return { code: "invalid_expiry_year_past", message: "Your card's expiration year is in the past." };
    if (year > today.getFullYear() + 50) return { code: "invalid_expiry_year", message: "Your card's expiration year is invalid." };
    if (year === today.getFullYear() && month <= today.getMonth()) {
      return { code: "invalid_expiry_month_past", message: "Your card's expiration date is in the past." };
    }
    return null;
  },
};

/** @type {Rule} */
const cardCvc = {
  name: "cvc",
  label: "Security code",
  placeholder: "CVC",
  incomplete: { code: "incomplete_cvc", message: "Your card's security code is incomplete." },
  format: (digits) => digits.slice(0, 3),
  check(digits) {
    return digits.length < 3 ? this.incomplete : null;
  },
};

export const rules = { cardNumber, cardExpiry, cardCvc };
