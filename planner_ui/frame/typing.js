// Keeps what is typed from being lost in the browser, before Streamlit has sent it.
//
// A table opens and closes a cell's editor some time after the key that asks for it, and drops
// the keys that come meanwhile. So keys wait here for their turn. A link to another page discards
// every value that the server has not yet had. So it waits for the server's receipt: see edits.py.

const TABLE = '[class*="st-key-table-"]';
const FIELD = '[class*="st-key-field-"]';
const EDITOR = "#portal .gdg-clip-region";
const CONTROL = 'a, button, label, [role="tab"]';
const DELETE_ROWS = 'button[aria-label^="Delete row"]';
const MOVES = { Enter: "ArrowDown", Tab: "ArrowRight" };
const ERASES = { Backspace: "delete", Delete: "forwardDelete" };
const PRESS = ["pointerdown", "mousedown", "pointerup", "mouseup", "click"];
const TABLE_SENDS_MS = 200; // after a paste or a tick; Streamlit waits 150 ms
const PATIENCE_MS = 20_000;

const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
const frame = () => new Promise(requestAnimationFrame);
const editor = () => document.querySelector(EDITOR);
const within = (node, selector) => node?.closest?.(selector);

async function until(done) {
  const end = performance.now() + PATIENCE_MS;
  while (!done() && performance.now() < end) await pause(10);
}

class Guard {
  ask = () => {};
  asked = 0; // the number of the last receipt asked for
  received = 0;
  touched = false; // an input may have changed since then
  typing = false; // a field holds text that it has not sent
  table = null; // the one last used
  usedAt = -Infinity;
  loaded = false; // a cell's editor, which is fetched when first needed
  turns = Promise.resolve();
  waiting = 0;
  held = null; // a control whose press is put off
  away = false; // the pointer may have left the table

  constructor() {
    const on = (type, handle) => addEventListener(type, (e) => e.isTrusted && handle(e), true);
    on("keydown", (event) => this.onKey(event));
    PRESS.forEach((type) => on(type, (event) => this.onPress(event)));
    on("pointermove", (event) => {
      if (this.waiting) event.stopImmediatePropagation();
      else this.away = true;
    });
    on("input", ({ target }) => {
      if (within(target, FIELD)) this.touched = this.typing = true;
    });
    on("change", () => this.typing && this.askReceipt());
    on("focusout", () => (this.typing = false));
    on("beforeunload", (event) => {
      const sending = this.waiting || this.received < this.asked;
      if (this.commit() || this.typing || sending) event.preventDefault();
    });
  }

  inTurn(step) {
    this.waiting += 1;
    this.turns = this.turns.then(step).catch(console.error).finally(() => (this.waiting -= 1));
  }

  use(table) {
    Object.assign(this, { table, touched: true, usedAt: performance.now() });
  }

  // Sent with every value that Streamlit holds by now.
  askReceipt() {
    this.touched = this.typing = false;
    this.ask((this.asked = Math.max(Date.now(), this.asked + 1)));
  }

  async receipt() {
    if (this.touched) {
      await pause(TABLE_SENDS_MS);
      this.askReceipt();
    }
    await until(() => this.received >= this.asked);
  }

  // Only a click outside its editor makes a table take a value, and send it, at once.
  commit() {
    if (!editor() || !this.table?.isConnected) return false;
    this.table.dispatchEvent(new PointerEvent("pointerdown"));
    this.askReceipt();
    return true;
  }

  onKey(event) {
    const { key, target } = event;
    const table = within(target, "canvas") && within(target, TABLE);
    if (table) this.use(table);
    if (!(table || within(target, EDITOR) || this.waiting) || event.isComposing) return;
    if ((event.ctrlKey || event.metaKey) && !event.getModifierState("AltGraph")) return;
    if (this.waiting || this.ends(event) || (table && this.away)) {
      event.preventDefault();
      event.stopImmediatePropagation();
      if (!event.repeat) this.inTurn(() => this.replay(event));
    } else if (table || key in MOVES || key === "Escape") {
      const wasOpen = !table;
      // A timer, so that the table has had the key by then.
      this.inTurn(() => pause(0).then(() => this.catchUp(event, wasOpen)));
    }
  }

  // A list of choices has its own use for these keys.
  ends({ key, shiftKey }) {
    return key in MOVES && !shiftKey && editor() && !editor().querySelector("[role=combobox]");
  }

  // A table that the pointer has left ignores the arrows, and forgets its cell at the next edit.
  async pointBack() {
    const canvas = this.table?.querySelector("canvas");
    if (!this.away || !canvas) return;
    this.away = false;
    await frame().then(frame); // until it knows that the pointer has left
    const { x, y } = canvas.getBoundingClientRect();
    const corner = { clientX: x + 5, clientY: y + 5, pointerType: "mouse", bubbles: true };
    canvas.dispatchEvent(new PointerEvent("pointermove", corner));
    await frame().then(frame);
  }

  async replay(event) {
    let { key, code, keyCode, shiftKey } = event;
    await this.pointBack();
    if (this.ends(event) && this.commit()) {
      await until(() => !editor());
      [key, code, keyCode] = [MOVES[key], MOVES[key], 0];
    }
    const wasOpen = Boolean(editor());
    const target = wasOpen ? document.activeElement : this.table?.querySelector("canvas");
    const copy = { key, code, keyCode, shiftKey, bubbles: true, cancelable: true };
    const again = new KeyboardEvent("keydown", copy);
    if (target?.dispatchEvent(again) && wasOpen) {
      if (key.length === 1) document.execCommand("insertText", false, key);
      if (key in ERASES) document.execCommand(ERASES[key]);
    }
    await this.catchUp(again, wasOpen);
  }

  // Until the table is ready for the key after this one.
  async catchUp({ key, defaultPrevented }, wasOpen) {
    if (wasOpen && !(key in MOVES || key === "Escape")) return;
    await pause(0);
    if (key in ERASES && this.table?.querySelector(DELETE_ROWS)) this.freeze(this.table);
    const opens = !wasOpen && defaultPrevented && (key.length === 1 || key === "Enter");
    const ticks = /^(true|false)$/.test(this.table?.querySelector("td:focus")?.textContent);
    if (opens && !this.loaded && !ticks) await until(editor);
    if (!wasOpen && editor()) {
      this.loaded = true;
      await until(() => !editor() || editor().contains(document.activeElement));
      // A number's editor reads a first "." as 0, which would make 5 of ".5".
      if (key === "." && document.activeElement.value === "0") {
        document.execCommand("insertText", false, ".");
      }
    } else {
      // It takes no typing in a cell that it has not yet scrolled to.
      await frame().then(frame);
    }
  }

  // A table that loses rows is drawn afresh, and must take no typing until then.
  async freeze(table) {
    const grid = table.querySelector('[data-testid="stDataFrame"]');
    grid.inert = this.touched = true;
    await this.receipt();
    await until(() => !grid.isConnected || document.querySelector("[data-test-script-state=notRunning]"));
    grid.inert = false;
  }

  onPress(event) {
    const { target, type } = event;
    const table = within(target, TABLE);
    if (type === "pointerdown") this.held = table ? null : this.mustWait(event);
    if (table) this.use(table);
    if (within(target, FIELD)) this.touched = true;
    if (table && type === "click" && within(target, DELETE_ROWS)) {
      setTimeout(() => this.freeze(table));
    }
    if (type === "click" && !event.detail) this.held = this.mustWait(event); // by keyboard
    const control = this.held;
    if (!control) return;
    event.preventDefault();
    event.stopImmediatePropagation();
    if (type !== "click") return;
    this.held = null;
    this.turns.then(async () => {
      this.commit();
      document.activeElement?.blur();
      await this.receipt();
      control.click();
    });
  }

  // Any other control sends all values along with its own, once the table has let go of them.
  mustWait({ target, button, ctrlKey, metaKey, shiftKey }) {
    const control = within(target, CONTROL);
    if (!control || within(control, `${TABLE}, #portal`)) return null;
    if (button > 0 || ctrlKey || metaKey || shiftKey) return null;
    const leaves = control.matches('[data-testid="stPageLink-NavLink"]');
    const unsent = this.waiting || performance.now() - this.usedAt < TABLE_SENDS_MS;
    return unsent || (leaves && (this.touched || this.received < this.asked || editor()))
      ? control
      : null;
  }
}

export default function ({ data, setStateValue }) {
  const guard = (window.chargeplanTyping ??= new Guard());
  guard.ask = (number) => setStateValue("asked", number);
  guard.received = Math.max(guard.received, data.received);
}
