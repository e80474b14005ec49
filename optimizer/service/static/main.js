// Ties the editor, the server and the results together.

import * as editor from "./editor.js";
import * as results from "./results.js";
import { Refusal, call, scenarioFrom, work } from "./server.js";

const $ = (id) => document.getElementById(id);
const say = (text) => ($("status").textContent = text);
const SEARCH_SECONDS = [3, 60]; // a quick curve first, so that the budget can be moved soon

function report(error, inDraft) {
  if (error.name === "AbortError") return;
  const errors = error instanceof Refusal ? error.errors : [{ message: "The server does not answer." }];
  editor.showErrors(errors, inDraft);
  say(errors.length === 1 ? "1 thing to mend" : `${errors.length} things to mend`);
}

// Runs `task` after a pause. A later call drops the earlier one, on the server too.
function latest(task, pause) {
  let controller, timer;
  return () => {
    controller?.abort();
    clearTimeout(timer);
    const { signal } = (controller = new AbortController());
    timer = setTimeout(() => task(signal).catch((error) => report(error, true)), pause);
  };
}

const study = latest(async (signal) => {
  const scenario = editor.draft();
  say("Checking…");
  results.showSketch(await (await work("sketch", { scenario }, signal)).json());
  editor.showErrors([]);
  let curve;
  for (const seconds of SEARCH_SECONDS) {
    say(curve ? "Looking for the remaining plans…" : "Planning for every budget…");
    curve = await (await work("trade-off", { scenario, seconds }, signal)).json();
    results.showCurve(curve);
    if (curve.complete) break;
  }
  const count = curve.points.length;
  say(curve.complete ? `All ${count} best plans are found.` : `Time ran out: ${count} plans are spread over the range.`);
}, 500);

const whatIf = latest(async (signal) => {
  results.showWhatIf(null);
  if (!results.failure()) return;
  const draft = { scenario: editor.draft(), purchases: results.plan()?.purchases, fail: [results.failure()] };
  results.showWhatIf(await (await work("what-if", draft, signal)).json());
}, 100);

const restsOn = latest(async (signal) => {
  const draft = { scenario: editor.draft(), purchases: results.plan()?.purchases };
  results.showCaveats((await (await work("rests-on", draft, signal)).json()).view);
}, 200);

function save(blob, name) {
  const link = Object.assign(document.createElement("a"), { href: URL.createObjectURL(blob), download: name });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60000);
}

async function download(button) {
  const { cost, purchases } = results.plan();
  const { task, format } = button.dataset;
  say(`Preparing: ${button.textContent}…`);
  const response = await work(task, { scenario: editor.draft(), budget: cost, purchases, format });
  const name = response.headers.get("Content-Disposition").match(/"(.+)"/)[1];
  save(await response.blob(), name);
  say(`Saved ${name}.`);
}

let opened = [];
async function open(files, encoding = "") {
  opened = [...files];
  if (!opened.length) return;
  try {
    say("Reading…");
    editor.setDraft(await scenarioFrom(opened, encoding));
    $("code-page").hidden = true;
  } catch (error) {
    report(error, false);
    $("code-page").hidden = !/encoding/.test(error.message);
  }
}

editor.onChange(() => {
  results.markStale();
  study();
});
results.onChange(() => {
  whatIf();
  restsOn();
});
$("open").addEventListener("click", () => $("files").click());
$("files").addEventListener("change", ({ target }) => open(target.files).then(() => (target.value = "")));
$("code-page").addEventListener("change", ({ target }) => open(opened, target.value));
$("draft").addEventListener("click", () => save(new Blob([editor.draft()]), "scenario.toml"));
for (const button of document.querySelectorAll("[data-task]")) {
  button.addEventListener("click", () => download(button).catch((error) => report(error, true)));
}
for (const type of ["dragover", "dragleave", "drop"]) {
  document.addEventListener(type, (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    document.body.classList.toggle("dropping", type === "dragover");
    if (type === "drop") open(event.dataTransfer.files);
  });
}

try {
  const examples = await (await call("/page/examples")).json();
  $("example").append(...Object.keys(examples).map((name) => new Option(name)));
  $("example").addEventListener("change", ({ target }) => {
    const isOwnWork = editor.draft().trim() && !Object.values(examples).includes(editor.draft());
    if (target.value && (!isOwnWork || confirm("Replace your draft with this example?"))) {
      editor.setDraft(examples[target.value]);
    }
  });
  editor.setDraft(editor.savedDraft() ?? examples.starter);
} catch (error) {
  report(error, false);
}
