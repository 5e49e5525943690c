// @ts-check
"use strict";

/**
 * Unknown figures sort below all others.
 * @param {string} text
 * @returns {number}
 */
function figure(text) {
  const n = parseFloat(text.replace(/[^\d.]/g, ""));
  return Number.isNaN(n) ? -1 : n;
}

/**
 * @param {HTMLTableElement} table
 * @param {HTMLTableCellElement} head
 * @returns {void}
 */
function sortBy(table, head) {
  const numeric = head.classList.contains("n");
  const was = head.getAttribute("aria-sort");
  const descending = was ? was === "ascending" : numeric;
  for (const other of table.rows[0].cells) other.removeAttribute("aria-sort");
  head.setAttribute("aria-sort", descending ? "descending" : "ascending");
  const collator = new Intl.Collator("en", { numeric: true });
  /** @type {(row: HTMLTableRowElement) => string} */
  const text = (row) => row.cells[head.cellIndex].textContent ?? "";
  const rows = [...table.tBodies[0].rows];
  rows.sort((a, b) => (descending ? -1 : 1) * (numeric ? figure(text(a)) - figure(text(b)) : collator.compare(text(a), text(b))));
  for (const row of rows) table.tBodies[0].append(row);
}

/**
 * The controls are added here, so that a page without scripts shows none that do nothing.
 * @param {HTMLTableElement} table
 * @returns {void}
 */
function addControls(table) {
  for (const head of table.rows[0].cells) {
    const button = document.createElement("button");
    button.textContent = head.textContent;
    button.addEventListener("click", () => sortBy(table, head));
    head.replaceChildren(button);
  }
  const input = document.createElement("input");
  input.type = "search";
  input.placeholder = input.ariaLabel = "Filter rows";
  input.addEventListener("input", () => {
    const words = input.value.toLowerCase().split(/\s+/);
    for (const row of table.tBodies[0].rows) {
      const text = [...row.cells].map((cell) => cell.textContent).join(" ").toLowerCase();
      row.hidden = !words.every((word) => text.includes(word));
    }
  });
  table.parentElement?.before(input);
}

for (const table of document.querySelectorAll("table")) {
  if (table.classList.contains("data") && table.rows.length > 2) addControls(table);
}
