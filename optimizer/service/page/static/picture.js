// The network's picture. The server draws it anew for each failure and each group that is opened.

import { $, fill } from "./dom.js";
import { pointAt } from "./goal.js";

const opened = new Set();
let listener = () => {};

export const onChange = (callback) => (listener = callback);
export const choices = () => ({ fail: [$("failure").value].filter(Boolean), opened: [...opened], offers: $("offers").checked });

export function forget() {
  opened.clear();
  $("failure").replaceChildren();
}

export function offerFailures(elements, purchases) {
  const bought = new Set(purchases.map((line) => line.element));
  const chosen = $("failure").value;
  const present = elements.filter(({ name, installed }) => installed || bought.has(name));
  fill($("failure"), [new Option("Nothing", ""), ...present.map(({ name }) => new Option(name, name, false, name === chosen))]);
}

export function show({ svg, targets, verdict, loads }) {
  $("topology").innerHTML = svg;
  $("what-if").innerHTML = verdict;
  $("loads").innerHTML = loads;
  $("regroup").hidden = !targets.some(({ name }) => opened.has(name));
  targets.forEach((target, i) => makeClickable($(`element-${i}`), target));
}

function makeClickable(group, { name, title, opens }) {
  const line = group.querySelector(":scope > path");
  if (line) {
    const reach = line.cloneNode(); // a thin line is hard to hit
    reach.removeAttribute("style");
    reach.classList.add("reach");
    group.append(reach);
  }
  const tip = document.createElementNS(group.namespaceURI, "title");
  tip.textContent = title;
  group.append(tip);
  group.addEventListener("click", () => {
    for (const node of opens) opened.add(node);
    if (!opens.length) {
      const isPresent = [...$("failure").options].some((option) => option.value === name);
      $("failure").value = isPresent && $("failure").value !== name ? name : "";
      pointAt(name);
    }
    listener();
  });
}

for (const id of ["failure", "offers"]) $(id).addEventListener("change", () => listener());
$("regroup").addEventListener("click", () => {
  opened.clear();
  listener();
});
