// The page view: zoom, layers, and a line that is marked on both sides.

import { reveal, useViewer } from "./viewer.js";

const viewer = document.querySelector(".viewer");
const scan = document.getElementById("scan");
const text = document.querySelector(".text");

function mark(number, ...panes) {
  for (const each of document.querySelectorAll("[data-line]")) {
    const isMarked = each.classList.toggle("marked", each.dataset.line === number);
    const pane = isMarked && panes.find((other) => other.contains(each));
    if (pane) reveal(each, pane);
  }
}

for (const [pane, other] of [[viewer, text], [text, viewer]]) {
  for (const kind of ["pointerover", "focusin"]) {
    pane.addEventListener(kind, ({ target, buttons }) => {
      const line = target.closest("[data-line]");
      if (line && !buttons) mark(line.dataset.line, other);
    });
  }
}
for (const box of document.querySelectorAll("[data-layer]")) {
  box.addEventListener("change", () => {
    const layer = scan.querySelector(`.${box.dataset.layer}[data-href]`);
    layer?.setAttribute("href", layer.dataset.href);
    scan.classList.toggle(`with-${box.dataset.layer}`, box.checked);
  });
}
useViewer(viewer, scan);

// A search counts the lines of the text, in which a table's row may be one.
const [, counted, number] = location.hash.match(/^#(line|text)-(\d+)$/) ?? [];
if (number) mark(text.querySelector(`[data-${counted}="${number}"]`)?.dataset.line, viewer, text);
