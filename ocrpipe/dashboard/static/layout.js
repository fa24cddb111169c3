// The line editor. Nothing is stored until the page's lines are saved together.

import { distance, isOpposite, joined, nearest, shifted, split, withEnd } from "./baselines.js";
import { directionOf } from "./direction.js";
import { send } from "./site.js";
import { reveal, useViewer } from "./viewer.js";

const SHORTEST = 6; // pixels of the scan: a shorter drag is a click
const HINTS = {
  move: "Drag a line, or one of its ends.",
  add: "Drag under the writing, from left to right as it would stand upright.",
  split: "Click a line where it should be cut.",
};
const ARROWS = { ArrowLeft: [-2, 0], ArrowRight: [2, 0], ArrowUp: [0, -2], ArrowDown: [0, 2] };

const layout = JSON.parse(document.querySelector("[data-layout]").dataset.layout);
const viewer = document.querySelector(".viewer");
const [scan, drawn, order, saveButton] = ["scan", "baselines", "order", "save"].map((id) => document.getElementById(id));
const earlier = []; // the lines before each change, the latest last
let lines = layout.lines;
let chosen = 0;
let mode = "move";
let drag = null;

function shape(tag, attributes) {
  const element = document.createElementNS(scan.namespaceURI, tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  return element;
}

// An option holds no elements, so control characters keep the text apart from its number.
function option({ text }, index) {
  const isolate = directionOf(text, layout.right_to_left) === "rtl" ? "\u2067" : "\u2066";
  return new Option(`${index + 1}  ${isolate}${text || "…"}\u2069`);
}

function show(shown = lines) {
  drawn.replaceChildren(...shown.map(({ baseline }, index) => {
    const group = shape("g", { "data-index": index, class: index === chosen ? "chosen" : "" });
    const points = baseline.join(" ");
    group.append(shape("polyline", { points, class: "grip" }), shape("polyline", { points }));
    for (const [end, point] of [baseline[0], baseline.at(-1)].entries()) {
      if (index === chosen) group.append(shape("path", { d: `M${point}h0`, "data-end": end }));
    }
    return group;
  }));
  order.replaceChildren(...lines.map(option));
  order.selectedIndex = chosen;
  for (const button of document.querySelectorAll("[data-action]")) {
    const { action } = button.dataset;
    button.disabled = !(ACTIONS[action].isPossible?.() ?? lines.length);
    if (action in HINTS) button.ariaPressed = action === mode;
  }
  if (!saveButton) return;
  saveButton.disabled = !earlier.length;
  document.getElementById("hint").textContent = HINTS[mode];
}

function change(first, count, ...replacements) {
  earlier.push(lines);
  lines = lines.toSpliced(first, count, ...replacements);
  chosen = Math.max(0, Math.min(first, lines.length - 1));
}

// The server finds the cell of a line that has none.
const redrawn = (line, baseline) => ({ ...line, baseline, cell: null, text: "" });
const placeOf = ({ region = 0, kind = "paragraph", region_id = "" } = {}) => ({ region, kind, region_id });

// At the edge of its region, a line first joins the next one.
function reorder(step) {
  const [line, other] = [lines[chosen], lines[chosen + step]];
  const isAlone = !lines.some((each) => each !== line && each.region === line.region);
  if (line.region !== other.region && !isAlone) return change(chosen, 1, { ...line, ...placeOf(other), cell: null });
  const moved = line.region === other.region ? line : { ...line, ...placeOf(other), cell: null };
  const target = chosen + step;
  change(Math.min(chosen, target), 2, ...(step > 0 ? [other, moved] : [moved, other]));
  chosen = target;
}

function add(baseline) {
  const away = lines.map((line) => distance(nearest(line.baseline, baseline[0]).point, baseline[0]));
  const index = away.indexOf(Math.min(...away));
  const isAfter = index < 0 || nearest(lines[index].baseline, baseline[0]).point[1] < baseline[0][1] + SHORTEST;
  // Where writing runs from the right, a drag that way is not meant as a line that is upside down.
  const isBackwards = layout.right_to_left && isOpposite(baseline, lines[index]?.baseline ?? [[0, 0], [1, 0]]);
  change(index + isAfter, 0, redrawn(placeOf(lines[index]), isBackwards ? baseline.toReversed() : baseline));
}

const hasNext = () => chosen < lines.length - 1;
const ACTIONS = {
  add: { run: () => (mode = mode === "add" ? "move" : "add"), isPossible: () => true },
  split: { run: () => (mode = mode === "split" ? "move" : "split") },
  join: {
    run: () => change(chosen, 2, redrawn(lines[chosen], joined(lines[chosen].baseline, lines[chosen + 1].baseline))),
    isPossible: hasNext,
  },
  delete: { run: () => change(chosen, 1) },
  earlier: { run: () => reorder(-1), isPossible: () => chosen > 0 },
  later: { run: () => reorder(1), isPossible: hasNext },
  undo: {
    run() {
      lines = earlier.pop();
      chosen = Math.max(0, Math.min(chosen, lines.length - 1));
    },
    isPossible: () => earlier.length,
  },
};

function onScan({ clientX, clientY }) {
  const { x, y } = new DOMPoint(clientX, clientY).matrixTransform(scan.getScreenCTM().inverse());
  return [x, y];
}

function dragged(place) {
  if (mode === "add") return [drag.from, place];
  const { baseline } = lines[chosen];
  if (drag.end) return withEnd(baseline, drag.end === "1", place);
  return shifted(baseline, [place[0] - drag.from[0], place[1] - drag.from[1]]);
}

scan.addEventListener("pointerdown", (event) => {
  const index = event.target.closest("[data-index]")?.dataset.index;
  if (!index && mode !== "add") return;
  if (mode !== "add") chosen = Number(index);
  if (saveButton && mode === "split") {
    const parts = split(lines[chosen].baseline, onScan(event));
    if (directionOf(lines[chosen].text, layout.right_to_left) === "rtl") parts.reverse();
    const [first, second] = parts.map((part) => redrawn(lines[chosen], part));
    if (parts.every((part) => distance(part[0], part.at(-1)) > SHORTEST)) change(chosen, 1, first, { ...second, id: "" });
    mode = "move";
  } else if (saveButton) {
    drag = { from: onScan(event), end: event.target.dataset.end };
    scan.setPointerCapture(event.pointerId);
  }
  show();
});
scan.addEventListener("pointermove", (event) => {
  if (!drag) return;
  const line = { baseline: dragged(onScan(event)) };
  show(mode === "add" ? [...lines, line] : lines.with(chosen, line));
});
scan.addEventListener("pointerup", (event) => {
  if (drag && distance(drag.from, onScan(event)) > SHORTEST) {
    const baseline = dragged(onScan(event));
    if (mode === "add") add(baseline);
    else change(chosen, 1, redrawn(lines[chosen], baseline));
    mode = "move";
  }
  drag = null;
  show();
});
viewer.addEventListener("keydown", (event) => {
  if (!saveButton || !lines.length || !(event.key in ARROWS || event.key === "Delete")) return;
  event.preventDefault();
  if (event.key === "Delete") change(chosen, 1);
  else change(chosen, 1, { ...lines[chosen], baseline: shifted(lines[chosen].baseline, ARROWS[event.key]) });
  show();
});
order.addEventListener("change", () => {
  chosen = order.selectedIndex;
  show();
  reveal(drawn.children[chosen], viewer);
});
for (const button of document.querySelectorAll("[data-action]")) {
  button.addEventListener("click", () => {
    ACTIONS[button.dataset.action].run();
    show();
  });
}

async function save(saved) {
  const { name, page, version, width, height } = layout;
  const inside = (point) => point.map((value, axis) => Math.round(Math.min(Math.max(value, 0), [width, height][axis])));
  const rounded = saved?.map((line) => ({ ...line, baseline: line.baseline.map(inside) })) ?? null;
  const { error } = await send("PUT", "/api/layout", { name, page, version, lines: rounded });
  if (error) return Object.assign(document.getElementById("problem"), { hidden: false, textContent: error });
  earlier.length = 0;
  document.getElementById("back").click();
}

saveButton?.addEventListener("click", () => save(lines));
document.getElementById("reset")?.addEventListener("click", () => save(null));
addEventListener("beforeunload", (event) => earlier.length && event.preventDefault());
useViewer(viewer, scan, () => !drag);
show();
