// What to plan for: the aim and its amount, and the purchases that are ruled in or out.

import * as curve from "./curve.js";
import { $, button, fill, remember } from "./dom.js";

let outline = null;
let amounts = {};
let rulings = new Map(); // "in" or "out", by the purchase
let beforeReload = JSON.parse(localStorage.getItem("goal"));
const goalOf = (each) => JSON.stringify(each && [each.aim, each.amounts, each.upkeep]);
const listeners = { aim() {}, rulings() {} };

const typed = (id) => $(id).value.trim() || null;
const hasOtherBudget = () => $("aim").value === "budget" && Boolean(typed("total") || typed("budgets"));

export const on = (what, callback) => (listeners[what] = callback);
export const aim = () => ({
  aim: $("aim").value,
  amount: $("amount").value.trim(),
  goal: { minimise: $("ownership").checked ? "ownership" : "purchase", years: typed("years"), total_budget: typed("total"), budgets: typed("budgets"), ...limits() },
});
export const limits = () => ({ yearly_budget: typed("yearly") });
export const budget = () => ($("aim").value === "budget" && $("amount").value && !typed("budgets") ? Number($("amount").value) : NaN);
export const isBlank = () => !$("amount").hidden && !$("amount").value.trim() && !$("amount").placeholder && !hasOtherBudget();

export function ruled() {
  const those = (way) => [...rulings.keys()].filter((purchase) => rulings.get(purchase) === way);
  return { rule_in: those("in"), rule_out: those("out") };
}

// The user's choice outlasts an edit of the text, unless the edit is to the goal.
export function show(next) {
  const isNew = goalOf(next) !== goalOf(outline);
  outline = next;
  $("title").textContent = next.title;
  const textContent = next.plans_for_growth ? "the ceilings, as traffic grows" : "the sites' own rules";
  Object.assign($("aim").querySelector("[value=rules]"), { hidden: !next.has_rules, textContent });
  $("aim").querySelector("[value=budget]").hidden = next.plans_for_growth; // budgets then only cap the spending
  if (isNew) {
    const kept = beforeReload?.written === goalOf(next) ? beforeReload : { aim: next.aim, amounts: next.amounts, goal: next.upkeep };
    amounts = { ...kept.amounts };
    rulings = new Map(kept.rulings ?? rulings);
    $("ownership").checked = kept.goal.minimise === "ownership";
    $("years").value = kept.goal.years ?? "";
    $("yearly").value = kept.goal.yearly_budget ?? "";
    $("total").value = kept.goal.total_budget ?? "";
    $("budgets").value = kept.goal.budgets ?? "";
    choose(kept.aim ?? "budget");
  }
  const offers = next.elements.flatMap(({ name, offers }) =>
    offers.map(([action, what]) => new Option(`${name}: ${action} ${what ?? ""}`, `${name}=${action} ${what ?? ""}`.trim())),
  );
  fill($("offer"), offers);
  const known = new Set(offers.map((option) => option.value));
  rulings = new Map([...rulings].filter(([purchase]) => known.has(purchase)));
  showRulings();
  beforeReload = null;
}

export function keep() {
  remember("goal", JSON.stringify({ written: goalOf(outline), ...aim(), amounts, rulings: [...rulings] }));
}

export function forget() {
  outline = null;
  rulings.clear();
}

export function setBudget(amount) {
  if (outline.plans_for_growth) return;
  amounts.budget = String(amount);
  $("budgets").value = "";
  choose("budget");
  listeners.aim();
}

// Plan within these keys of the goal.
export function cap(keys) {
  const ids = { budget: "amount", budgets: "budgets", total_budget: "total", yearly_budget: "yearly" };
  for (const [key, amount] of Object.entries(keys)) $(ids[key]).value = amount.replaceAll(",", "; ");
  amounts.budget = $("amount").value;
  listeners.rulings();
}

export function showSlider(cost) {
  const hasPoints = curve.points().length > 1;
  Object.assign($("slider"), { disabled: !hasPoints, max: hasPoints ? curve.dearest() : 1 });
  $("slider").value = Number.isNaN(budget()) ? (cost ?? 0) : budget();
}

export function rule(way, purchases) {
  for (const purchase of purchases) way ? rulings.set(purchase, way) : rulings.delete(purchase);
  showRulings();
  listeners.rulings();
}

export function pointAt(name) {
  const option = [...$("offer").options].find(({ value }) => value.startsWith(`${name}=`));
  if (option) option.selected = true;
}

function choose(name) {
  $("aim").value = name;
  $("amount").value = amounts[name] ?? "";
  $("amount").hidden = name === "rules";
  $("amount").placeholder = name === "downtime cost" && outline.prices_downtime && !outline.amounts[name] ? "as each site says" : "";
  $("currency").textContent = ["budget", "downtime cost"].includes(name) ? outline.currency : "";
}

function showRulings() {
  const chips = [...rulings].map(([purchase, way]) => button(`Ruled ${way}: ${purchase} ✕`, () => rule(null, [purchase])));
  const all = chips.length > 1 ? [button("Lift all rulings", () => rule(null, [...rulings.keys()]))] : [];
  fill($("rulings"), [...chips.slice(0, 12), ...all]);
}

const rounded = (amount) => (amount >= curve.dearest() * 0.999 ? curve.dearest() : Number(amount.toPrecision(3)));

$("aim").addEventListener("change", () => {
  choose($("aim").value);
  listeners.aim();
});
$("amount").addEventListener("input", () => {
  amounts[$("aim").value] = $("amount").value;
  listeners.aim();
});
for (const id of ["years", "ownership", "total"]) $(id).addEventListener("input", () => listeners.aim());
$("budgets").addEventListener("change", () => {
  const count = $("budgets").value.split(/[;,]/).length;
  if (Number($("years").value) < count) $("years").value = count;
  listeners.aim();
});
$("yearly").addEventListener("change", () => listeners.rulings()); // the curve keeps to it too
$("slider").addEventListener("input", () => setBudget(rounded($("slider").valueAsNumber)));
$("slider").addEventListener("keydown", (event) => {
  const step = { ArrowRight: 1, ArrowUp: 1, ArrowLeft: -1, ArrowDown: -1 }[event.key];
  if (!step) return;
  event.preventDefault();
  const now = curve.within(Number.isNaN(budget()) ? $("slider").valueAsNumber : budget());
  const next = curve.points()[curve.points().indexOf(now) + step];
  if (next) setBudget(next.cost);
});
curve.onPick((cost) => setBudget(rounded(cost)));
for (const way of ["in", "out"]) {
  $(`rule-${way}`).addEventListener("click", () => $("offer").value && rule(way, [$("offer").value]));
}
