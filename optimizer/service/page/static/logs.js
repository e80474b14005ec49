// A log of outages beside the scenario's figures, and the offer to plan with the fitted ones.

import { $ } from "./dom.js";
import * as editor from "./editor.js";
import { attached, encoded } from "./files.js";
import { ask } from "./server.js";

let logs = {}; // in base 64, by name
let reading = null;
let report = () => {};

export const onError = (callback) => (report = callback);

// What was fitted to an earlier text must not replace a later one.
function forget() {
  reading?.abort();
  $("use-fitted").disabled = true;
}

async function compare() {
  forget();
  reading = new AbortController();
  const { columns, ...options } = Object.fromEntries(new FormData($("fitting")));
  const order = { scenario: editor.draft(), attached: attached(), logs, ...options, columns: columns.split(";").filter((each) => each.trim()) };
  $("fitted").textContent = "Reading…";
  try {
    const { view, scenario } = await ask("fit", order, reading.signal);
    editor.showErrors([]);
    $("fitted").innerHTML = view;
    Object.assign($("use-fitted"), { disabled: false, onclick: () => editor.setDraft(scenario, false) });
  } catch (error) {
    if (error.name !== "AbortError") $("fitted").textContent = error.message;
    report(error);
  }
}

editor.onChange(forget);
$("open-logs").addEventListener("click", () => $("logs").click());
$("logs").addEventListener("change", async ({ target }) => {
  logs = Object.fromEntries(await Promise.all([...target.files].map(encoded)));
  target.value = "";
  $("fitting").hidden = false;
  compare();
});
$("fitting").addEventListener("submit", (event) => {
  event.preventDefault();
  compare();
});
$("fitting").addEventListener("input", forget);
$("close-logs").addEventListener("click", () => ($("fitting").hidden = true));
