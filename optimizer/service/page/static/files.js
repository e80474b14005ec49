// Files that are opened or dropped: a scenario or exports, and a price list, which is kept.

import { $, fill, make, remember } from "./dom.js";
import * as editor from "./editor.js";
import { ask } from "./server.js";

let files = {}; // the last that were opened, in base 64 by name
let prices = JSON.parse(localStorage.getItem("prices") ?? "{}");
let reading = null; // a later reading ends it, so that an earlier one cannot land last
let report = () => {};

export const onError = (callback) => (report = callback);

export function attached() {
  const text = editor.draft().toLowerCase();
  const isNamed = ([name]) => /^\s*\[?price_list/m.test(text) && text.includes(name.toLowerCase());
  return Object.fromEntries(Object.entries(prices).filter(isNamed));
}

export function save(blob, name) {
  const link = make("a", { href: URL.createObjectURL(blob), download: name });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60000);
}

export function encoded(file) {
  return new Promise((resolve, reject) => {
    const reader = Object.assign(new FileReader(), { onerror: reject });
    reader.onload = () => resolve([file.name, reader.result.split(",")[1] ?? ""]);
    reader.readAsDataURL(file);
  });
}

async function open(list) {
  if (!list.length) return;
  files = Object.fromEntries(await Promise.all([...list].map(encoded)));
  $("importing").reset();
  for (const id of ["serve", "reach"]) $(id).replaceChildren();
  for (const id of ["notes", "question", "headings", "code-page"]) $(id).hidden = true;
  await read(false);
}

async function read(hasChosen) {
  const chosen = (id) => [...$(id).selectedOptions].map((option) => option.value);
  const columns = ["from", "to"].filter((end) => $(`${end}-column`).value).map((end) => `${end}=${$(`${end}-column`).value}`);
  const options = { encoding: $("encoding").value, columns, serve: chosen("serve"), reach: chosen("reach") };
  reading?.abort();
  reading = new AbortController();
  try {
    const reply = await ask("open", { files, scenario: editor.draft(), ...options }, reading.signal);
    const isOther = reply.prices.length < Object.keys(files).length;
    if (isOther && !editor.mayReplace()) return;
    // Another scenario's price list may have the same name, so an earlier one is not kept.
    prices = Object.fromEntries(reply.prices.map((name) => [name, files[name]]));
    remember("prices", JSON.stringify(prices));
    editor.setDraft(reply.scenario, isOther);
    $("importing").hidden = !reply.imported;
    if (reply.imported) showImport(reply.imported, hasChosen && options.serve.length + options.reach.length > 0);
  } catch (error) {
    report(error);
    if (/encoding/.test(error.message)) $("importing").hidden = $("code-page").hidden = false;
    if (/--column/.test(error.message)) $("importing").hidden = $("headings").hidden = false;
  }
}

function showImport({ names, nodes, links, notes, ...question }, isApplied) {
  $("notes").hidden = $("question").hidden = false;
  const next = isApplied ? "" : " Choose the sites below, to plan for each of them.";
  $("notes").firstChild.textContent = `Read ${nodes} nodes and ${links} links. Notes to check: ${notes.length}.${next}`;
  fill($("notes").lastChild, notes.map((note) => make("li", {}, note)));
  for (const id of ["serve", "reach"]) {
    const picked = new Set(question[id]);
    fill($(id), names.map((name) => new Option(name, name, false, picked.has(name))));
  }
}

$("open").addEventListener("click", () => $("files").click());
$("files").addEventListener("change", ({ target }) => open(target.files).then(() => (target.value = "")));
$("serve-all").addEventListener("click", () => {
  const hubs = new Set([...$("reach").selectedOptions].map(({ value }) => value));
  for (const option of $("serve").options) option.selected = !hubs.has(option.value);
});
$("imported").addEventListener("click", () => ($("importing").hidden = true));
$("importing").addEventListener("submit", (event) => {
  event.preventDefault();
  read(true);
});
$("draft").addEventListener("click", () => save(new Blob([editor.draft()]), "scenario.toml"));
for (const type of ["dragover", "dragleave", "drop"]) {
  document.addEventListener(type, (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    document.body.classList.toggle("dropping", type === "dragover");
    if (type === "drop") open(event.dataTransfer.files);
  });
}
