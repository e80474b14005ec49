// Ties it together: the text gives an outline, that a curve and a plan, and the plan a picture.

import * as curve from "./curve.js";
import { $, button, make } from "./dom.js";
import * as editor from "./editor.js";
import * as files from "./files.js";
import * as goal from "./goal.js";
import * as logs from "./logs.js";
import * as picture from "./picture.js";
import { Refusal, ask, call, follow, work } from "./server.js";
import * as tables from "./tables.js";

const OF_THE_PLAN = ["brief", "purchases", "sites", "cash", "advice", "topology", "what-if", "loads"];
const say = (text) => ($("status").textContent = text);
const dim = (ids, isStale) => ids.forEach((id) => $(id).classList.toggle("stale", isStale));
const scenario = () => ({ scenario: editor.draft(), attached: files.attached() });
let elements = [];
let plan = null; // the one on show, as a point of the curve

function report(error) {
  if (error.name === "AbortError") return;
  if (!(error instanceof Refusal)) console.error(error);
  const errors = error instanceof Refusal ? error.errors : [{ message: "The server does not answer." }];
  editor.showErrors(errors);
  say(errors.length === 1 ? "1 thing to mend" : `${errors.length} things to mend`);
}

// Runs `task` after a pause. A later call, or `drop`, ends the earlier one, on the server too.
function latest(task, pause) {
  let controller, timer;
  const drop = () => {
    controller?.abort();
    clearTimeout(timer);
  };
  const start = (wait = pause) => {
    drop();
    const { signal } = (controller = new AbortController());
    timer = setTimeout(() => task(signal).catch(report), wait);
  };
  return Object.assign(start, { drop });
}

const readOutline = latest(async (signal) => {
  say("Checking…");
  tables.refresh();
  const outline = await ask("outline", scenario(), signal);
  editor.showErrors([]);
  ({ elements } = outline);
  goal.show(outline);
  tables.showListed(outline.listed);
  $("results").hidden = $("results").inert = false;
  dim(["results"], false);
  study();
  if (!$("topology").childElementCount) {
    picture.offerFailures(elements, []);
    drawPicture(); // as it stands, until there is a plan
  }
}, 400);

const traceCurve = latest(async (signal) => {
  const began = Date.now();
  $("progress").textContent = "Planning for every budget…";
  for await (const news of follow("curve", { ...scenario(), ...goal.ruled(), goal: goal.limits() }, signal)) {
    curve.show(news);
    goal.showSlider(plan?.cost);
    const proven = `${news.points.filter((point) => point.proven).length} of ${news.points.length} plans are proven`;
    const state = news.is_final ? `Time ran out: ${proven}.` : `So far, ${proven}…`;
    $("progress").textContent = news.complete ? `All ${news.points.length} best plans are found${news.within}.` : state;
    // With no goal, start where money goes furthest.
    const start = news.points.find((point) => point.knee) ?? news.points.at(-1);
    const isSettled = news.is_final || Date.now() - began > 2000;
    if (goal.aim().aim === "budget" && goal.isBlank() && document.activeElement !== $("amount") && isSettled) {
      goal.setBudget(start?.cost ?? 0);
    }
  }
}, 0);

const findPlan = latest(async (signal) => {
  const start = curve.within(goal.budget())?.purchases;
  const found = await ask("plan", { ...scenario(), ...goal.aim(), ...goal.ruled(), purchases: start }, signal);
  plan = found.point;
  editor.showErrors([]);
  $("brief").innerHTML = found.brief;
  $("sites").innerHTML = found.sites;
  $("cash").innerHTML = found.years;
  $("advice").innerHTML = found.advice;
  $("saved-up-to").hidden = found.buying_years < 2;
  Object.assign($("cheaper"), { hidden: !found.cheaper, onclick: () => goal.cap(found.cheaper) });
  $("purchases").innerHTML = found.table;
  const rows = $("purchases").querySelectorAll("tbody tr");
  found.rows.forEach((purchases, i) => rows[i].append(make("td", {}, button("Rule out", () => goal.rule("out", purchases)))));
  dim(["brief", "sites", "purchases", "cash", "advice"], false);
  $("downloads").disabled = !plan;
  $("glance").textContent = "";
  if (plan) curve.add(plan);
  curve.mark(plan);
  goal.showSlider(plan?.cost);
  picture.offerFailures(elements, plan?.purchases ?? []);
  drawPicture();
  say(plan ? "Planned." : "No plan meets this goal.");
}, 200);

const drawPicture = latest(async (signal) => {
  dim(["topology", "what-if", "loads"], true);
  picture.show(await ask("picture", { ...scenario(), ...picture.choices(), purchases: plan?.purchases }, signal));
  dim(["topology", "what-if", "loads"], false);
}, 0);

function study() {
  curve.clear();
  traceCurve();
  replan();
}

// The curve answers at once. The plan, with its proof and its picture, follows.
function replan() {
  const known = curve.within(goal.budget());
  $("glance").textContent = known ? `${known.text}.` : "";
  curve.mark(known);
  goal.showSlider(known?.cost);
  dim(OF_THE_PLAN, true);
  $("cheaper").hidden = true;
  $("downloads").disabled = true;
  if ($("topology").childElementCount) drawPicture.drop();
  goal.keep();
  say(goal.isBlank() ? "Give an amount to plan for." : "Planning…");
  if (goal.isBlank()) findPlan.drop();
  else findPlan();
}

async function download({ dataset: { task, format }, textContent }) {
  say(`Preparing: ${textContent}…`);
  const choices = task === "workbook" ? {} : { ...goal.aim(), ...goal.ruled(), purchases: plan.purchases, format, year: $("year").valueAsNumber || null };
  const response = await work(task, { ...scenario(), ...choices });
  const name = response.headers.get("Content-Disposition").match(/"(.+)"/)[1];
  files.save(await response.blob(), name);
  say(`Saved ${name}.`);
}

editor.onChange((isOther) => {
  if (isOther) {
    for (const part of [goal, picture]) part.forget();
    for (const id of OF_THE_PLAN) $(id).replaceChildren();
  }
  for (const task of [traceCurve, findPlan, drawPicture]) task.drop();
  plan = null;
  dim(["results"], true);
  $("results").inert = true;
  readOutline(isOther ? 0 : undefined);
});
goal.on("aim", replan);
goal.on("rulings", study);
picture.onChange(drawPicture);
$("new").addEventListener("click", () => editor.mayReplace() && editor.setDraft("format = 1\n"));
files.onError(report);
logs.onError(report);
tables.onError(report);
for (const each of document.querySelectorAll("[data-task]")) {
  each.addEventListener("click", () => download(each).catch(report));
}

try {
  const examples = await (await call("/page/examples")).json();
  $("example").append(...Object.keys(examples).map((name) => new Option(name)));
  $("example").addEventListener("change", ({ target }) => {
    if (target.value && editor.mayReplace()) {
      $("importing").hidden = true;
      editor.setDraft(examples[target.value]);
    }
  });
  if (!editor.draft()) editor.restore(localStorage.getItem("draft"), examples);
} catch (error) {
  report(error);
}
