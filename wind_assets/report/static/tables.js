// Filtering by the inputs that name a table in data-filters, and sorting by a click on a heading.

function filter(table) {
  const inputs = [...document.querySelectorAll(`[data-filters="${table.id}"]`)];
  const terms = inputs.find((input) => input.type === "search").value.toLowerCase().split(/\s+/);
  const isNotableOnly = inputs.some((input) => input.checked);
  for (const row of table.tBodies[0].rows) {
    const text = (row.dataset.text ?? row.textContent).toLowerCase();
    row.hidden = (isNotableOnly && !("notable" in row.dataset)) || !terms.every((term) => text.includes(term));
  }
  const isEmpty = !table.querySelector("tbody tr:not([hidden])");
  const message = terms.join("") ? `Nothing matches “${terms.join(" ").trim()}”.` : "Nothing is left to show.";
  table.nextElementSibling.textContent = isEmpty ? message : "";
  table.hidden = isEmpty;
}

function sortKey(cell) {
  const text = cell?.dataset.order ?? cell?.textContent.trim() ?? "";
  if (!cell?.classList.contains("number")) return text;
  const number = parseFloat(text.replace("−", "-").replace(/[,<]/g, ""));
  return Number.isNaN(number) ? -Number.MAX_VALUE : number;
}

function sort(table, heading) {
  const sign = heading.ariaSort === "ascending" ? -1 : 1;
  const collator = new Intl.Collator("en", { numeric: true });
  const compare = (a, b) => (typeof a === "number" && typeof b === "number" ? a - b : collator.compare(a, b));
  const keyed = [...table.tBodies[0].rows].map((row) => [sortKey(row.cells[heading.cellIndex]), row]);
  keyed.sort(([a], [b]) => sign * compare(a, b));
  table.tBodies[0].append(...keyed.map(([, row]) => row));
  for (const other of heading.parentElement.cells) other.ariaSort = null;
  heading.ariaSort = sign > 0 ? "ascending" : "descending";
}

for (const input of document.querySelectorAll("[data-filters]")) {
  const table = document.getElementById(input.dataset.filters);
  if (!table.nextElementSibling) table.insertAdjacentHTML("afterend", '<p class="no-match" role="status"></p>');
  const apply = () => filter(table);
  input.addEventListener("input", apply);
  addEventListener("pageshow", apply); // the browser restores the inputs on going back
}

for (const heading of document.querySelectorAll(".sortable thead th")) {
  const button = document.createElement("button");
  button.append(...heading.childNodes);
  button.addEventListener("click", () => sort(heading.closest("table"), heading));
  heading.append(button);
}

// Open all folded sections for printing, and fold them again afterwards.
addEventListener("beforeprint", () => {
  const folded = [...document.querySelectorAll("details:not([open])")];
  for (const details of folded) details.open = true;
  addEventListener("afterprint", () => folded.forEach((details) => (details.open = false)), { once: true });
});
