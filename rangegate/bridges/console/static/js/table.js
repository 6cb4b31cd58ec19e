// The track table. Only the rows in view exist, so its cost does not grow with the tracks.

import { rem } from "./canvas.js";
import { STATUSES } from "./frame.js";
import { age, byId, element, length, mark, number, quantity } from "./text.js";

const ROW_REM = 2;
const UNNAMED = new Set(["", "ambiguous", "uncatalogued"]);
const MOST_KEYS = 50_000;
const nameKeys = new Map();

/** Text that sorts as people expect, SAT 9 before SAT 10, and far faster than a collator. */
function nameKey(name) {
  if (nameKeys.size > MOST_KEYS) nameKeys.clear();
  let key = nameKeys.get(name);
  if (key === undefined) {
    key = name.toLowerCase().replace(/\d+/g, (digits) => digits.padStart(9, "0"));
    nameKeys.set(name, key);
  }
  return key;
}

const described = (frame, row) => frame.names[row] || STATUSES[frame.status[row]];
const numeric = (title, column, word) => ({
  title,
  text: (frame, row) => word(frame[column][row]),
  key: (frame, row) => (Number.isNaN(frame[column][row]) ? Infinity : frame[column][row]),
});

// A frame's rows come in order of tracker and id.
const COLUMNS = [
  { title: "Track", text: (frame, row) => frame.label(frame.key(row)), key: (_, row) => row },
  { title: "Status or name", text: described, key: (frame, row) => nameKey(described(frame, row)) },
  numeric("Alt. km", "altitude", (metres) => number(metres / 1000)),
  numeric("Incl.", "inclination", (degrees) => quantity(degrees, 1, "°")),
  numeric("Sigma", "sigma", length),
  numeric("Seen", "age", age),
];

export class Table {
  #scroller = byId("scroller");
  #body = byId("rows");
  #frame;
  #order = [];
  #sort = { column: COLUMNS[0], sign: 1 };
  #revealed = null;

  constructor(pick) {
    byId("headings").append(...COLUMNS.map((column) => this.#heading(column)));
    this.#scroller.addEventListener("scroll", () => this.#fill());
    // On the press, since a row may hold another track by the time of the release.
    this.#body.addEventListener("pointerdown", ({ target }) => {
      const key = target.closest(".row")?.dataset.key;
      if (key) pick(key);
    });
    this.#scroller.addEventListener("keydown", (event) => {
      const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
      if (!step || !this.#frame) return;
      event.preventDefault();
      const row = this.#order[this.#order.indexOf(this.#frame.pickedRow) + step];
      if (row !== undefined) pick(this.#frame.key(row));
    });
  }

  #heading(column) {
    const cell = element("div", "", element("button", "", column.title));
    cell.role = "columnheader";
    if (column === this.#sort.column) cell.ariaSort = "ascending";
    cell.onclick = () => {
      this.#sort = { column, sign: column === this.#sort.column ? -this.#sort.sign : 1 };
      for (const other of cell.parentNode.children) other.ariaSort = null;
      cell.ariaSort = this.#sort.sign > 0 ? "ascending" : "descending";
      this.#scroller.scrollTop = 0;
      if (this.#frame) this.draw(this.#frame);
    };
    return cell;
  }

  draw(frame) {
    this.#frame = frame;
    const { column, sign } = this.#sort;
    const keys = Array.from({ length: frame.shown }, (_, row) => column.key(frame, row));
    this.#order = [];
    for (let row = 0; row < frame.shown; row++) if (frame.listed[row]) this.#order.push(row);
    this.#order.sort((a, b) => (keys[a] < keys[b] ? -sign : keys[a] > keys[b] ? sign : 0));

    const note = byId("thinned");
    note.hidden = frame.shown >= frame.total;
    note.textContent = `Showing ${number(frame.shown)} of ${number(frame.total)} tracks. Search reaches them all.`;
    byId("no-rows").hidden = this.#order.length > 0;
    byId("no-rows").textContent = frame.total ? "No track matches" : "No live tracks";
    byId("table").ariaRowCount = this.#order.length;
    this.#body.style.height = `${this.#order.length * ROW_REM}rem`;
    this.#reveal();
    this.#fill();
  }

  /** Scroll a newly picked track into view. */
  #reveal() {
    const key = this.#frame.picked?.key;
    if (key === this.#revealed) return;
    this.#revealed = key;
    const place = this.#order.indexOf(this.#frame.pickedRow);
    if (place < 0) return;
    const height = ROW_REM * rem();
    const { scrollTop, clientHeight } = this.#scroller;
    const least = (place + 1) * height - clientHeight;
    this.#scroller.scrollTop = Math.min(Math.max(scrollTop, least), place * height);
  }

  #fill() {
    const frame = this.#frame;
    const height = ROW_REM * rem();
    const top = Math.floor(this.#scroller.scrollTop / height);
    const rows = this.#order.slice(top, top + Math.ceil(this.#scroller.clientHeight / height) + 1);
    while (this.#body.children.length > rows.length) this.#body.lastChild.remove();
    while (this.#body.children.length < rows.length) this.#body.append(emptyRow());
    let longest = 4;
    rows.forEach((row, i) => {
      const line = this.#body.children[i];
      const status = STATUSES[frame.status[row]];
      line.style.top = `${(top + i) * ROW_REM}rem`;
      line.dataset.key = frame.key(row);
      line.classList.toggle("picked", row === frame.pickedRow);
      COLUMNS.forEach(({ text }, j) => (line.children[j].lastChild.data = text(frame, row)));
      Object.assign(line.querySelector("i"), { className: `mark ${status}`, title: status });
      line.children[1].className = UNNAMED.has(frame.names[row]) ? "quiet" : "";
      line.children[1].title = frame.names[row];
      longest = Math.max(longest, line.firstChild.lastChild.length);
    });
    byId("table").style.setProperty("--id-width", `${Math.min(11, 1.3 + 0.56 * longest)}rem`);
  }
}

function emptyRow() {
  const cells = COLUMNS.map(() => Object.assign(element("span", "", ""), { role: "cell" }));
  cells[0].prepend(mark(""));
  return Object.assign(element("div", "row", ...cells), { role: "row" });
}
