"use strict";
// The table of all results. Only one page of rows is in the document, so size costs little.
const PAGE_SIZE = 100;
const FILTERED = ["dataset", "method", "k", "status", "list"];
const SCORES = ["train_quality", "test_quality", "upper_bound", "hamming", "jaccard"];
const RATES = ["train_rate", "test_rate"];
const TEXTS = ["dataset", "method", "status", "rule", "list", "label"];

const byId = (id) => document.getElementById(id);
const { keys, titles, rows } = JSON.parse(byId("results-data").textContent);
const table = byId("all-results");
const collator = new Intl.Collator("en", { numeric: true });
const filters = [];
let matching = rows;
let page = 0;

function add(parent, tag, text = "") {
  const element = parent.appendChild(document.createElement(tag));
  element.textContent = text;
  return element;
}

function compare(a, b) {
  const areNumbers = typeof a === "number" && typeof b === "number";
  return areNumbers ? a - b : collator.compare(a, b);
}

function format(key, value) {
  if (value === null) return "–";
  if (SCORES.includes(key) || RATES.includes(key)) return value.toFixed(3);
  return String(key === "runtime" ? Number(value.toPrecision(3)) : value);
}

function show() {
  const start = page * PAGE_SIZE;
  const shown = matching.slice(start, start + PAGE_SIZE);
  const body = document.createElement("tbody");
  for (const row of shown) {
    const line = add(body, "tr");
    keys.forEach((key, column) => {
      const cell = add(line, "td");
      add(cell, "div", format(key, row[column]));
      if (key === "rule") cell.className = "rule";
      if (!TEXTS.includes(key)) cell.className = "number";
    });
  }
  table.tBodies[0].replaceWith(body);
  table.parentElement.scrollTop = 0;
  byId("position").textContent = shown.length
    ? `Rows ${start + 1} to ${start + shown.length} of ${matching.length}`
    : "No row matches";
  byId("previous").disabled = page === 0;
  byId("next").disabled = start + PAGE_SIZE >= matching.length;
}

function refresh() {
  matching = rows.filter((row) => filters.every((accepts) => accepts(row)));
  page = 0;
  show();
}

function sortBy(column, heading) {
  const sign = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
  for (const other of heading.parentElement.cells) other.removeAttribute("aria-sort");
  heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
  // Empty cells go last in both directions.
  rows.sort(({ [column]: a }, { [column]: b }) =>
    a === null || b === null ? (a === null) - (b === null) : sign * compare(a, b),
  );
  refresh();
}

keys.forEach((key, column) => {
  const heading = add(table.tHead.rows[0], "th");
  heading.scope = "col";
  if (!TEXTS.includes(key)) heading.className = "number";
  add(heading, "button", titles[column]).addEventListener("click", () => sortBy(column, heading));
});

for (const key of FILTERED.filter((key) => keys.includes(key))) {
  const column = keys.indexOf(key);
  const values = [...new Set(rows.map((row) => row[column]))].sort(compare);
  const choice = add(add(byId("filters"), "label", `${titles[column]} `), "select");
  for (const text of ["all", ...values]) add(choice, "option", text === "" ? "none" : text);
  choice.name = key;
  choice.addEventListener("change", refresh);
  filters.push((row) => !choice.selectedIndex || row[column] === values[choice.selectedIndex - 1]);
}

const search = add(add(byId("filters"), "label", "Rule contains "), "input");
const ruleColumn = keys.indexOf("rule");
search.type = "search";
search.addEventListener("input", refresh);
filters.push((row) => row[ruleColumn].toLowerCase().includes(search.value.toLowerCase()));

for (const [id, step] of [["previous", -1], ["next", 1]]) {
  byId(id).addEventListener("click", () => {
    page += step;
    show();
  });
}
show();
