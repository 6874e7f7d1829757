// Keeps what is typed from being lost in the browser, before Streamlit has sent it.
//
// A table opens and closes a cell's editor some time after the key that asks for it, and drops
// the keys that come meanwhile. So keys wait here for their turn, and presses behind them. A link
// to another page discards every value that the server has not yet had. So it waits for the
// server's receipt: see edits.py.

const TABLE = '[class*="st-key-table-"]';
const GRID = `${TABLE} .dvn-scroller`;
const FIELD = '[class*="st-key-field-"]';
const EDITOR = "#portal .gdg-clip-region";
const CONTROL = 'a, button, label, [role="tab"]';
const TEXT = "input, textarea";
const FOCUSABLE = `${TEXT}, a[href], button, summary, [tabindex]`;
const DELETE_ROWS = 'button[aria-label^="Delete row"]';
const MOVES = { Enter: "ArrowDown", Tab: "ArrowRight" };
const ERASES = { Backspace: "delete", Delete: "forwardDelete" };
const CARET = {
  ArrowLeft: ["left", "character"],
  ArrowRight: ["right", "character"],
  Home: ["left", "lineboundary"],
  End: ["right", "lineboundary"],
};
const PRESS = ["pointerdown", "mousedown", "pointerup", "mouseup", "click", "dblclick"];
const TABLE_SENDS_MS = 200; // after a paste or a tick; Streamlit waits 150 ms
const EDITOR_LOADS_MS = 3_000; // short, as not every cell has one
const PATIENCE_MS = 20_000;

const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
const frame = () => new Promise(requestAnimationFrame);
const editor = () => document.querySelector(EDITOR);
const within = (node, selector) => node?.closest?.(selector);
const list = () => editor()?.querySelector("[role=combobox]");
// The editor of a cell that cannot be changed never takes the focus.
const ready = () =>
  !editor() || editor().contains(document.activeElement) || editor().querySelector(":disabled");
const shortcut = (e) => (e.ctrlKey || e.metaKey) && !e.getModifierState("AltGraph");

function stop(event) {
  event.preventDefault();
  event.stopImmediatePropagation();
}

function copyOf(event, changes, type = event.type) {
  const init = {};
  for (const name in event) init[name] = event[name];
  return new event.constructor(type, { ...init, ...changes });
}

// A browser does nothing of its own for a copied event. These two stand in for it.
function actOnKey(event, target) {
  const { key, shiftKey } = event;
  if (shortcut(event)) document.execCommand("selectAll");
  else if (key.length === 1) document.execCommand("insertText", false, key);
  else if (key in ERASES) document.execCommand(ERASES[key]);
  else if (key in CARET) getSelection().modify(shiftKey ? "extend" : "move", ...CARET[key]);
  else if (key === "Tab") {
    const stops = [...document.querySelectorAll(FOCUSABLE)].filter(
      (node) => node.tabIndex >= 0 && !node.disabled && node.offsetParent,
    );
    const next = stops[stops.indexOf(target) + (shiftKey ? -1 : 1)];
    next?.focus();
    next?.select?.();
  }
}

function actOnMouseDown({ clientX, clientY, detail }, target) {
  const taker = within(target, FOCUSABLE);
  if (taker) taker.focus({ preventScroll: true });
  else document.activeElement?.blur();
  if (typeof taker?.selectionStart !== "number") return;
  const caret = document.caretPositionFromPoint?.(clientX, clientY);
  const place = caret?.offsetNode === taker ? caret.offset : taker.value.length;
  if (detail > 1) taker.select();
  else taker.setSelectionRange(place, place);
}

async function until(done, ms = PATIENCE_MS) {
  const end = performance.now() + ms;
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
  held = false; // the press under way is put off
  mouseless = false; // the page has declined the mouse events of the press being replayed
  browsing = false; // the arrows have been used in a list since its last letter
  away = false; // the pointer may have left the table

  constructor() {
    const on = (type, handle) => addEventListener(type, (e) => e.isTrusted && handle(e), true);
    on("keydown", (event) => this.onKey(event));
    PRESS.forEach((type) => on(type, (event) => this.onPress(event)));
    on("paste", (event) => this.onPaste(event));
    on("contextmenu", (event) => this.waiting && event.stopImmediatePropagation());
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
    // A table takes no typing in a cell that has been scrolled out of view.
    addEventListener("wheel", stop, { passive: false });
    this.turns = this.turns.then(step).catch(console.error).finally(() => {
      this.waiting -= 1;
      if (!this.waiting) removeEventListener("wheel", stop);
    });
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

  // The one choice that the text in a list names. The list's own pick for "N1" may be "N10".
  named() {
    const text = list()?.value.trim();
    if (!text || this.browsing) return null;
    const menu = document.getElementById(list().getAttribute("aria-controls"));
    const offered = [...(menu?.querySelectorAll("[role=option]") ?? [])];
    const tests = [
      (label) => label === text,
      (label) => label.toLowerCase() === text.toLowerCase(),
      () => true,
    ];
    const found = tests.map((fits) => offered.filter((option) => fits(option.textContent)));
    return found.find((options) => options.length === 1)?.[0];
  }

  // Only a click outside its editor makes a table take a value, and send it, at once.
  commit() {
    if (!editor() || !this.table?.isConnected) return false;
    const choice = this.named();
    if (choice) {
      choice.click();
      this.use(this.table);
    } else {
      this.table.dispatchEvent(new PointerEvent("pointerdown"));
      this.askReceipt();
    }
    return true;
  }

  onKey(event) {
    const { key, target } = event;
    const table = within(target, "canvas") && within(target, TABLE);
    if (table && !this.waiting) this.use(table);
    if (!(table || within(target, EDITOR) || this.waiting) || event.isComposing) return;
    if (shortcut(event) && !(this.waiting && key === "a")) return;
    if (this.waiting || this.ends(event) || (table && this.away)) {
      stop(event);
      if (!event.repeat) this.inTurn(() => this.replay(event));
      return;
    }
    this.noteKey(key);
    if (table || key in MOVES || key === "Escape") {
      const wasOpen = !table;
      // A timer, so that the table has had the key by then.
      this.inTurn(() => pause(0).then(() => this.catchUp(event, wasOpen)));
    }
  }

  noteKey(key) {
    if (key.length === 1 || key in ERASES) this.browsing = false;
    if (/^(Arrow|Page)(Up|Down)$/.test(key)) this.browsing = true;
  }

  onPaste(event) {
    if (!this.waiting) return;
    stop(event);
    const clipboardData = new DataTransfer(); // the event's own is emptied when it ends
    for (const type of event.clipboardData.types) {
      clipboardData.setData(type, event.clipboardData.getData(type));
    }
    this.inTurn(async () => {
      const target = this.keyTarget();
      if (target.matches(TEXT)) {
        document.execCommand("insertText", false, clipboardData.getData("text/plain"));
      } else {
        target.dispatchEvent(new ClipboardEvent("paste", { clipboardData, bubbles: true }));
        await pause(TABLE_SENDS_MS);
      }
      this.touched = true;
    });
  }

  // A list has its own use for these keys, unless a choice has been named.
  ends({ key, shiftKey }) {
    return key in MOVES && !shiftKey && editor() && (!list() || this.named());
  }

  keyTarget() {
    const focused = document.activeElement;
    if (editor() || focused.matches(TEXT)) return focused;
    return this.table?.querySelector("canvas") ?? focused;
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
    let { key, code, keyCode } = event;
    await this.pointBack();
    if (this.ends(event) && this.commit()) {
      await until(() => !editor());
      [key, code, keyCode] = [MOVES[key], MOVES[key], 0];
    }
    const wasOpen = Boolean(editor());
    const target = this.keyTarget();
    const inGrid = target.matches("canvas");
    if (wasOpen || inGrid) this.use(this.table);
    this.noteKey(key);
    const again = copyOf(event, { key, code, keyCode, which: keyCode });
    if (target.dispatchEvent(again) && !inGrid) actOnKey(again, target);
    if (wasOpen || inGrid) await this.catchUp(again, wasOpen);
    if (!inGrid) await pause(0); // until what was typed has been taken in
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
      await until(ready);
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
    const { target, type, detail } = event;
    const begins = type === "pointerdown" || (type === "click" && !detail); // or by keyboard
    if (begins) this.held = this.mustWait(event);
    if (!this.held) {
      if (type === "dblclick" && within(target, GRID)) this.inTurn(() => this.opened());
      return this.notePress(type, target);
    }
    // A cancelled pointer event would have no mouse events to follow it.
    if (type.startsWith("pointer")) event.stopImmediatePropagation();
    else stop(event);
    const box = target.getBoundingClientRect();
    this.inTurn(async () => {
      if (begins) await this.letGo(target);
      await this.replayPress(event, target, box);
    });
  }

  async opened() {
    if (!this.loaded) await until(editor, EDITOR_LOADS_MS);
    this.loaded ||= Boolean(editor());
    await until(ready);
  }

  notePress(type, target) {
    const table = within(target, TABLE);
    if (table) this.use(table);
    if (within(target, FIELD)) this.touched = true;
    if (table && type === "click" && within(target, DELETE_ROWS)) {
      setTimeout(() => this.freeze(table));
    }
  }

  // Any other control sends all values along with its own, once the table has let go of them.
  mustWait({ target, button, ctrlKey, metaKey, shiftKey }) {
    if (this.waiting) return true;
    if (within(target, "#portal")) return false;
    if (editor()) return true;
    const control = within(target, CONTROL);
    if (!control || within(control, TABLE)) return false;
    if (button > 0 || ctrlKey || metaKey || shiftKey) return false;
    const leaves = control.matches('[data-testid="stPageLink-NavLink"]');
    const unsent = performance.now() - this.usedAt < TABLE_SENDS_MS;
    return unsent || (leaves && (this.touched || this.received < this.asked));
  }

  // Before a press on this target, all that was typed elsewhere is saved.
  async letGo(target) {
    if (within(target, "#portal") && target.isConnected) return;
    if (this.commit()) await until(() => !editor());
    if (!target.isConnected || within(target, TABLE)) return;
    if (this.table || within(target, CONTROL)) {
      this.table = null;
      document.activeElement?.blur();
      await this.receipt();
    }
  }

  async replayPress(event, pressed, box) {
    const { type } = event;
    if (type.startsWith("mouse") && this.mouseless) return;
    let { clientX, clientY } = event;
    let target = pressed;
    if (pressed.isConnected) {
      const now = pressed.getBoundingClientRect(); // a message may have moved it since
      [clientX, clientY] = [clientX + now.x - box.x, clientY + now.y - box.y];
    } else {
      // An editor, since closed, was in the way of a cell.
      target = document.elementFromPoint(clientX, clientY);
      if (!within(target, TABLE)) return;
    }
    const inTable = within(target, TABLE);
    if (inTable && type === "pointerdown") {
      const hover = { clientX, clientY, button: -1, buttons: 0 };
      target.dispatchEvent(copyOf(event, hover, "pointermove"));
      await frame().then(frame);
    }
    this.notePress(type, target);
    const again = copyOf(event, { clientX, clientY });
    const allowed = target.dispatchEvent(again);
    if (type === "pointerdown") this.mouseless = !allowed;
    if (type === "mousedown" && allowed) actOnMouseDown(again, target);
    if (type === "dblclick" && within(target, GRID)) await this.opened();
    if (!inTable || !type.startsWith("pointer")) return pause(0);
    await frame().then(frame);
    await until(ready);
  }
}

export default function ({ data, setStateValue }) {
  const guard = (window.chargeplanTyping ??= new Guard());
  guard.ask = (number) => setStateValue("asked", number);
  guard.received = Math.max(guard.received, data.received);
}
