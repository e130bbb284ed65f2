// A stand-in for the part of Stripe.js that Stalltab uses. It runs in the shop's page, so it never
// sees a card: the fields are frames on the simulator's origin, which give back only a payment
// method's id. Styles are set through the CSSOM, which a strict style-src allows.
(() => {
  "use strict";

  /** @typedef {{type: string, code?: string, message: string, payment_intent?: Intent, setup_intent?: Intent}} StripeError */
  /** @typedef {{id: string, status: string, error?: undefined}} Intent */
  /** @typedef {Intent | {error: StripeError}} Reply */
  /** @typedef {{empty: boolean, complete: boolean, brand?: string, error?: StripeError}} FieldState */
  /** @typedef {{type: "ready" | "focus" | "blur" | "submit" | "escape"} | {type: "change", state: FieldState} | {type: "card", ticket: number, reply: Reply}} FrameMessage */
  /** @typedef {{placeholder?: string, disabled?: boolean, style?: {base?: object, invalid?: object}}} FieldOptions */
  /** @typedef {{payment_method?: string | {card: Field, billing_details?: object}, setup_future_usage?: string}} ConfirmData */
  /** @typedef {{path: string, result: string, prefix: string}} IntentKind */

  const simulator = new URL(/** @type {HTMLScriptElement} */ (document.currentScript).src).origin;
  const timeoutMs = 30_000;

  /** @type {Record<string, string | undefined>} */
  const titles = {
    cardNumber: "Secure card number input frame",
    cardExpiry: "Secure expiration date input frame",
    cardCvc: "Secure CVC input frame",
  };
  /** @type {IntentKind} */
  const setupKind = { path: "setup_intents", result: "setupIntent", prefix: "seti" };
  /** @type {IntentKind} */
  const paymentKind = { path: "payment_intents", result: "paymentIntent", prefix: "pi" };
  /** @type {Reply} */
  const unreachable = {
    error: { type: "api_connection_error", message: "We could not reach the payment service. Check your connection and try again." },
  };

  /** A mistake in the calling page, which is thrown where a shopper's mistake is returned. */
  class IntegrationError extends Error {
    name = "IntegrationError";
  }

  /**
   * Passes on the messages of one frame, and of no other window, until the signal aborts.
   * @template T
   * @param {HTMLIFrameElement} frame
   * @param {AbortSignal} signal
   * @param {(message: T) => void} receive
   */
  function listen(frame, signal, receive) {
    window.addEventListener("message", (event) => {
      if (event.origin === simulator && event.source === frame.contentWindow) receive(event.data);
    }, { signal });
  }

  /** One card field. */
  class Field {
    #kind;
    #group;
    #options;
    #destroyed = false;
    #tickets = 0;
    /** @type {Map<string, Set<(event: object) => void>>} */
    #handlers = new Map();
    /** @type {Map<number, (reply: Reply) => void>} */
    #awaited = new Map();
    /** @type {{host: Element, frame: HTMLIFrameElement, stop: AbortController, backlog: object[] | null} | null} */
    #mounted = null;

    /**
     * @param {string} kind
     * @param {string} group names the fields that make up one card
     * @param {FieldOptions} options
     */
    constructor(kind, group, options) {
      this.#kind = kind;
      this.#group = group;
      this.#options = options;
    }

    get destroyed() {
      return this.#destroyed;
    }

    /** @param {string | Element} target */
    mount(target) {
      if (this.#destroyed) throw new IntegrationError("This Element has been destroyed. Create a new one.");
      if (this.#mounted?.frame.isConnected) throw new IntegrationError("This Element is already mounted.");
      const host = typeof target === "string" ? document.querySelector(target) : target;
      if (!host) throw new IntegrationError(`There is nothing to mount the Element in: ${target}`);
      this.unmount();

      const frame = document.createElement("iframe");
      frame.title = titles[this.#kind] ?? "";
      frame.src = `${simulator}/v3/field.html#${new URLSearchParams({ kind: this.#kind, group: this.#group, parent: location.origin })}`;
      Object.assign(frame.style, { display: "block", width: "100%", height: "24px", border: "0", colorScheme: "light" });
      const stop = new AbortController();
      this.#mounted = { host, frame, stop, backlog: [] };
      listen(frame, stop.signal, (/** @type {FrameMessage} */ message) => this.#receive(message));

      // The padding around the frame and the field's label both act as part of the input.
      const label = host.id ? document.querySelector(`label[for="${CSS.escape(host.id)}"]`) : null;
      for (const target of [host, label ?? host.closest("label")]) {
        target?.addEventListener("click", () => this.focus(), { signal: stop.signal });
      }
      host.classList.add("StripeElement", "StripeElement--empty");
      host.replaceChildren(frame);
    }

    unmount() {
      if (!this.#mounted) return;
      const { host, frame, stop } = this.#mounted;
      this.#mounted = null;
      stop.abort();
      frame.remove();
      host.classList.remove(...["", "--empty", "--focus", "--invalid", "--complete"].map((end) => `StripeElement${end}`));
      for (const answer of this.#awaited.values()) answer(unreachable);
    }

    destroy() {
      this.unmount();
      this.#destroyed = true;
      this.#handlers.clear();
    }

    clear() {
      this.#send({ type: "clear" });
    }

    focus() {
      this.#mounted?.frame.focus();
      this.#send({ type: "focus" });
    }

    blur() {
      this.#send({ type: "blur" });
    }

    /** @param {FieldOptions} options */
    update(options) {
      this.#options = { ...this.#options, ...options };
      const { placeholder, disabled, style } = this.#options;
      this.#send({ type: "options", placeholder, disabled, style });
    }

    /**
     * @param {string} name
     * @param {(event: object) => void} handler
     */
    on(name, handler) {
      this.#handlers.set(name, (this.#handlers.get(name) ?? new Set()).add(handler));
      return this;
    }

    /**
     * @param {string} name
     * @param {(event: object) => void} handler
     */
    off(name, handler) {
      this.#handlers.get(name)?.delete(handler);
      return this;
    }

    /**
     * Has the number field send its card to the simulator.
     * @param {Field} field
     * @param {string} key
     * @param {object | undefined} billing
     * @returns {Promise<Reply>}
     */
    static createMethod(field, key, billing) {
      if (!(field instanceof Field) || field.#kind !== "cardNumber" || !field.#mounted?.frame.isConnected) {
        throw new IntegrationError("payment_method.card must be a mounted cardNumber Element.");
      }
      const ticket = ++field.#tickets;
      return new Promise((resolve) => {
        const timer = setTimeout(() => answer(unreachable), timeoutMs);
        const answer = (/** @type {Reply} */ reply) => {
          clearTimeout(timer);
          field.#awaited.delete(ticket);
          resolve(reply);
        };
        field.#awaited.set(ticket, answer);
        field.#send({ type: "card", ticket, form: [["key", key], ...flatten("billing_details", billing)] });
      });
    }

    /** @param {object} message is kept until the frame is ready */
    #send(message) {
      if (this.#mounted?.backlog) this.#mounted.backlog.push(message);
      else this.#mounted?.frame.contentWindow?.postMessage(message, simulator);
    }

    /** @param {FrameMessage} message */
    #receive(message) {
      if (!this.#mounted) return;
      const { host, backlog } = this.#mounted;
      let details = {};
      switch (message.type) {
        case "card":
          this.#awaited.get(message.ticket)?.(message.reply);
          return;
        case "submit":
          host.closest("form")?.requestSubmit();
          return;
        case "ready":
          this.#mounted.backlog = null;
          this.update({});
          backlog?.forEach((queued) => this.#send(queued));
          break;
        case "focus":
        case "blur":
          host.classList.toggle("StripeElement--focus", message.type === "focus");
          break;
        case "change":
          details = message.state;
          host.classList.toggle("StripeElement--empty", message.state.empty);
          host.classList.toggle("StripeElement--complete", message.state.complete);
          host.classList.toggle("StripeElement--invalid", Boolean(message.state.error));
          break;
      }
      this.#handlers.get(message.type)?.forEach((handler) => handler({ elementType: this.#kind, ...details }));
    }
  }

  /**
   * Turns nested values into form pairs such as billing_details[address][city].
   * @param {string} name
   * @param {unknown} value
   * @returns {string[][]}
   */
  function flatten(name, value) {
    if (value === undefined || value === null) return [];
    if (typeof value !== "object") return [[name, String(value)]];
    return Object.entries(value).flatMap(([key, inner]) => flatten(`${name}[${key}]`, inner));
  }

  function elements() {
    const group = crypto.getRandomValues(new Uint32Array(2)).join("-");
    /** @type {Map<string, Field>} */
    const fields = new Map();
    const getElement = (/** @type {string} */ kind) => {
      const field = fields.get(kind);
      return field && !field.destroyed ? field : null;
    };
    return {
      getElement,
      /**
       * @param {string} kind
       * @param {FieldOptions} [options]
       */
      create(kind, options = {}) {
        if (!titles[kind]) throw new IntegrationError(`The simulator has cardNumber, cardExpiry and cardCvc, but no ${kind}.`);
        if (getElement(kind)) throw new IntegrationError(`Can only create one Element of type ${kind}.`);
        const field = new Field(kind, group, options);
        fields.set(kind, field);
        return field;
      },
    };
  }

  /**
   * Shows the bank's prompt. It is a modal dialog of its own, because nothing else can be used
   * while the page has one open. Dismissing it fails the authentication.
   * @returns {Promise<boolean>} whether the shopper approved
   */
  function challenge() {
    const dialog = document.createElement("dialog");
    const frame = document.createElement("iframe");
    dialog.ariaLabel = frame.title = "3-D Secure authentication";
    frame.src = `${simulator}/v3/challenge.html#${new URLSearchParams({ parent: location.origin })}`;
    Object.assign(dialog.style, {
      position: "fixed", inset: "0", margin: "auto", padding: "0", border: "0", borderRadius: "12px", overflow: "hidden",
      width: "min(400px, 100vw - 24px)", height: "min(320px, 100vh - 24px)", maxWidth: "none", maxHeight: "none",
      background: "#fff", boxShadow: "0 0 0 100vmax rgb(0 0 0 / 45%)",
    });
    Object.assign(frame.style, { display: "block", width: "100%", height: "100%", border: "0" });
    dialog.append(frame);
    document.body.append(dialog);
    dialog.showModal();

    return new Promise((resolve) => {
      const stop = new AbortController();
      listen(frame, stop.signal, (/** @type {{answer: string}} */ message) => dialog.close(message.answer));
      dialog.addEventListener("close", () => {
        stop.abort();
        dialog.remove();
        resolve(dialog.returnValue === "approve");
      });
    });
  }

  /** @param {string} key a publishable key */
  function Stripe(key) {
    if (typeof key !== "string" || !key.startsWith("pk_")) throw new IntegrationError("Stripe() needs a publishable key.");

    /**
     * Reads an intent, or with an action, posts to it.
     * @param {IntentKind} kind
     * @param {string} clientSecret
     * @param {string} [action]
     * @param {string[][]} [pairs]
     * @returns {Promise<Reply>}
     */
    async function request(kind, clientSecret, action, pairs = []) {
      const url = `${simulator}/v1/${kind.path}/${clientSecret.split("_secret_")[0]}`;
      const form = new URLSearchParams([["key", key], ["client_secret", clientSecret], ...pairs]);
      const signal = AbortSignal.timeout(timeoutMs);
      try {
        const response = await (action ? fetch(`${url}/${action}`, { method: "POST", body: form, signal }) : fetch(`${url}?${form}`, { signal }));
        return await response.json();
      } catch {
        return unreachable;
      }
    }

    /**
     * @param {IntentKind} kind
     * @param {string} clientSecret
     * @param {ConfirmData} data
     * @returns {Promise<Reply>}
     */
    async function confirm(kind, clientSecret, data) {
      let method = data.payment_method;
      if (typeof method === "object") {
        const created = await Field.createMethod(method.card, key, method.billing_details);
        if (created.error) return created;
        method = created.id;
      }
      const pairs = [...flatten("payment_method", method), ...flatten("setup_future_usage", data.setup_future_usage)];
      const reply = await request(kind, clientSecret, "confirm", pairs);
      if (reply.error || reply.status !== "requires_action") return reply;
      return request(kind, clientSecret, "challenge", [["approve", String(await challenge())]]);
    }

    /**
     * Makes a method that checks its client secret and resolves with Stripe.js's result shape.
     * @param {IntentKind} kind
     * @param {(clientSecret: string, data: ConfirmData) => Promise<Reply>} run
     */
    function method(kind, run) {
      return (/** @type {string} */ clientSecret, /** @type {ConfirmData} */ data = {}) => {
        if (!new RegExp(`^${kind.prefix}_\\w+_secret_\\w+$`).test(clientSecret)) {
          throw new IntegrationError(`Expected a client secret of the form ${kind.prefix}_…_secret_….`);
        }
        return run(clientSecret, data).then((reply) => (reply.error ? { error: reply.error } : { [kind.result]: reply }));
      };
    }

    return {
      elements,
      confirmCardSetup: method(setupKind, (secret, data) => confirm(setupKind, secret, data)),
      confirmCardPayment: method(paymentKind, (secret, data) => confirm(paymentKind, secret, data)),
      retrieveSetupIntent: method(setupKind, (secret) => request(setupKind, secret)),
      retrievePaymentIntent: method(paymentKind, (secret) => request(paymentKind, secret)),
    };
  }

  Object.assign(window, { Stripe });
})();
