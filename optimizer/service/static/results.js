// The topology, the curve and the plan for the chosen budget. The server has worked out every
// point already, so moving the budget only shows another. All HTML here is the server's, escaped.

const $ = (id) => document.getElementById(id);
let elements = [];
let points = [];
let current = null;
let listener = () => {};

export const plan = () => current;
export const failure = () => $("failure").value;
export const onChange = (callback) => (listener = callback);

export function showSketch(sketch) {
  ({ elements } = sketch);
  points = [];
  current = null;
  $("title").textContent = sketch.title;
  $("currency").textContent = sketch.currency;
  $("now").textContent = sketch.now;
  for (const label of document.querySelectorAll(".figure")) label.textContent = sketch.figure;
  showCaveats(sketch.caveats);
  $("topology").innerHTML = sketch.topology;
  $("budget").value = sketch.budget ?? "";
  for (const id of ["curve", "purchases", "proof", "what-if"]) $(id).replaceChildren();
  for (const id of ["spend", "after"]) $(id).textContent = "…";
  elements.forEach(makeClickable);
  offerFailures(new Set(), "");
  $("results").hidden = false;
  $("results").classList.remove("stale");
}

export function showCurve(curve) {
  ({ points } = curve);
  $("curve").innerHTML = curve.chart;
  $("slider").max = points.at(-1)?.cost ?? 0;
  $("planning").disabled = false;
  if ($("budget").value === "") {
    const reaching = curve.target && points.find((point) => point.value >= curve.target);
    $("budget").value = (reaching || points.find((point) => point.knee) || points.at(-1))?.cost ?? 0;
  }
  current = undefined;
  setBudget($("budget").valueAsNumber);
}

export function showCaveats(view) {
  $("caveats").innerHTML = view;
  $("caveats").classList.remove("stale");
}

export function markStale() {
  $("results").classList.add("stale");
  $("planning").disabled = true;
}

export function showWhatIf(result) {
  $("what-if").innerHTML = result?.view ?? "";
  mark("failed", new Set([failure()]));
  mark("cut-off", new Set(result?.cut_off.filter((name) => name !== failure())));
}

function setBudget(budget) {
  $("slider").value = budget;
  $("slider").setAttribute("aria-valuetext", `${budget} ${$("currency").textContent}`);
  const index = points.findLastIndex((point) => point.cost <= budget);
  const point = points[index] ?? null;
  if (point === current) return;
  current = point;
  $("caveats").classList.add("stale");
  $("spend").textContent = point?.spend ?? "–";
  $("after").textContent = point?.outcome ?? "–";
  $("purchases").innerHTML = point?.table ?? "";
  $("proof").textContent = !point
    ? "No plan within this budget meets the min counts, limits and ceilings."
    : point.status === "optimal"
      ? "Proven optimal for what it spends."
      : "Not proven: a better plan may exist.";
  for (const button of document.querySelectorAll("[data-task]")) button.disabled = !point;
  document.querySelector("#curve .current")?.classList.remove("current");
  $(`point-${index}`)?.classList.add("current");
  const bought = new Set(point?.purchases.map((line) => line.element));
  offerFailures(bought, failure());
  for (const element of elements) if (bought.has(element.name) && element.host) bought.add(element.host);
  mark("bought", bought);
  listener();
}

function mark(name, names) {
  elements.forEach((element, i) => $(`element-${i}`)?.classList.toggle(name, names.has(element.name)));
}

function offerFailures(bought, chosen) {
  const present = elements.filter((element) => element.installed || bought.has(element.name));
  const options = present.map(({ name }) => new Option(name, name, false, name === chosen));
  $("failure").replaceChildren(new Option("Nothing", ""), ...options);
}

function makeClickable(element, i) {
  const group = $(`element-${i}`);
  if (!group) return;
  const line = group.querySelector(":scope > path");
  if (line) {
    const reach = line.cloneNode(); // a thin line is hard to hit
    reach.removeAttribute("style");
    reach.classList.add("reach");
    group.append(reach);
  }
  const tip = document.createElementNS(group.namespaceURI, "title");
  tip.textContent = element.name;
  group.append(tip);
  group.addEventListener("click", () => {
    const known = [...$("failure").options].some((option) => option.value === element.name);
    $("failure").value = known && failure() !== element.name ? element.name : "";
    listener();
  });
}

function enterBudget(budget) {
  $("budget").value = budget;
  setBudget(budget);
}

$("slider").addEventListener("input", () => {
  const value = $("slider").valueAsNumber;
  const top = Number($("slider").max);
  enterBudget(value > top * 0.999 ? top : Number(value.toPrecision(3)));
});
$("slider").addEventListener("keydown", (event) => {
  const step = { ArrowRight: 1, ArrowUp: 1, ArrowLeft: -1, ArrowDown: -1 }[event.key];
  if (!step) return;
  event.preventDefault();
  const next = points[points.indexOf(current) + step];
  if (next) enterBudget(next.cost);
});
$("budget").addEventListener("input", () => setBudget($("budget").valueAsNumber || 0));
$("failure").addEventListener("change", () => listener());
