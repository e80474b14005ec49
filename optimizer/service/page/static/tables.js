// The scenario as tables. The server describes their columns, and writes each edit into the text.

import { $, button, fill, make } from "./dom.js";
import * as editor from "./editor.js";
import { ask } from "./server.js";

let table = null; // the name of the one on show
let reply = null; // which it was drawn from
let queue = Promise.resolve(); // each edit must start from the text that the last one left
let listed = {}; // the figures in use, of the parts that the price list has a row for
let report = () => {};

export const onError = (callback) => (report = callback);

export function showListed(figures) {
  if (JSON.stringify(figures) === JSON.stringify(listed)) return;
  listed = figures;
  if (table === "parts" && reply) draw();
}

export function refresh() {
  if (table && reply?.scenario !== editor.draft()) send({ action: "show" });
}

function send(change) {
  const edit = { table, ...change };
  $("table").inert ||= edit.action === "remove"; // until its rows have their new numbers
  queue = queue
    .then(async () => {
      const scenario = editor.draft();
      const answer = await ask("tables", { scenario, ...edit });
      if (scenario !== editor.draft()) return;
      if (edit.table === table) reply = answer;
      if (answer.scenario !== scenario) editor.setDraft(answer.scenario, false);
      if (edit.table === table) edit.action === "set" ? update(edit.row) : draw();
    })
    .catch((error) => {
      if (edit.action === "show") $("rows").replaceChildren();
      else send({ action: "show" }); // which takes back what was typed
      report(error);
    })
    .finally(() => edit.action === "remove" && ($("table").inert = false));
}

const columns = () => reply.columns.filter((column) => column.is_usual || $("all-columns").checked);

// One edit can clear other cells, as a new kind does. What is being typed is left alone.
function update(row) {
  const [, cells] = reply.rows.find(([each]) => each === row) ?? [];
  for (const input of cells ? $("rows").querySelectorAll("input") : []) {
    const isTouched = input.value !== input.defaultValue;
    if (input.row === row && !isTouched) input.defaultValue = cells[input.key] ?? "";
  }
}

function pasting(row, keys) {
  return (event) => {
    const value = event.clipboardData.getData("text/plain");
    if (row !== null && !/[\t\n]/.test(value.trim())) return; // one cell is as good as typed
    event.preventDefault();
    send({ action: "paste", row, columns: keys, value });
  };
}

function draw() {
  const shown = columns();
  const keys = shown.map(({ key }) => key);
  const headings = shown.map(({ heading, meaning }) => make("th", { scope: "col", title: meaning }, heading));
  // A price list replaces a placeholder's figures, so there is no use in editing those.
  const fromList = new Map(Object.entries(table === "parts" ? listed : {}));
  const own = reply.rows.filter(([row, cells]) => !(fromList.has(row) && cells.placeholder === "yes"));
  for (const [row] of own) fromList.delete(row);
  const others = [...fromList].map(([name, figures]) =>
    make("tr", {}, make("th", { scope: "row" }, name), make("td", { colSpan: keys.length, className: "quiet" }, `Price list: ${figures}`)),
  );
  const body = own.map(([row, cells]) => {
    const name = reply.is_named ? row : `${row + 1}`;
    const inputs = shown.map(({ key, heading, choices }, i) => {
      const onchange = ({ target }) => send({ action: "set", row, key, value: target.value });
      const onpaste = pasting(row, keys.slice(i));
      const input = make("input", { defaultValue: cells[key] ?? "", row, key, onchange, onpaste, ariaLabel: `${heading} of ${name}` });
      if (choices.length) input.setAttribute("list", `choices-${key}`);
      return input;
    });
    const remove = button("✕", ({ detail }) => detail < 2 && send({ action: "remove", row }));
    remove.hidden = reply.is_one_row;
    remove.title = remove.ariaLabel = `Remove ${name}`;
    return make("tr", {}, make("th", { scope: "row" }, name), ...[...inputs, remove].map((each) => make("td", {}, each)));
  });
  const rest = reply.more ? [make("tr", {}, make("td", {}, `${reply.more} more are in the text.`))] : [];
  fill($("rows"), [make("tr", {}, make("th"), ...headings, make("th")), ...body, ...others, ...rest]);
  fill($("choices"), shown.map(({ key, choices }) => make("datalist", { id: `choices-${key}` }, ...choices.map((each) => new Option(each)))));
  $("meaning").textContent = reply.meaning;
  for (const each of [$("paste"), $("table").querySelector("form button")]) each.hidden = reply.is_one_row;
  $("new-name").hidden = $("new-name").disabled = !reply.is_named || reply.is_one_row;
  $("paste").onpaste = pasting(null, reply.is_named ? ["name", ...keys] : keys);
}

$("table").querySelector("form").addEventListener("submit", (event) => {
  event.preventDefault();
  send({ action: "add", row: $("new-name").value.trim() });
  $("new-name").value = "";
});
$("all-columns").addEventListener("change", () => reply && draw());

const tabs = document.querySelectorAll("[role=tab]");
for (const chosen of tabs) {
  chosen.addEventListener("click", () => {
    for (const tab of tabs) tab.ariaSelected = tab === chosen;
    [table, reply] = [chosen.dataset.table ?? null, null];
    $("editor").hidden = Boolean(table);
    $("table").hidden = !table;
    $("rows").replaceChildren();
    refresh();
  });
}
