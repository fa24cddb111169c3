// The page view: zoom, layers, and a line that is marked on both sides.

const viewer = document.querySelector(".viewer");
const scan = document.getElementById("scan");
const text = document.querySelector(".text");
const LARGEST_ZOOM = 12;
let zoom = 1;

// What is at (x, y) of the viewer stays there.
function zoomTo(wanted, x = viewer.clientWidth / 2, y = viewer.clientHeight / 2) {
  const factor = Math.min(LARGEST_ZOOM, Math.max(0.3, wanted)) / zoom;
  const [left, top] = [(viewer.scrollLeft + x) * factor - x, (viewer.scrollTop + y) * factor - y];
  zoom *= factor;
  scan.style.width = `${100 * zoom}%`;
  viewer.scrollTo(left, top);
}

function reveal(element, pane) {
  const [inner, outer] = [element, pane].map((each) => each.getBoundingClientRect());
  if (inner.top < outer.top || inner.bottom > outer.bottom) {
    pane.scrollBy(0, (inner.top + inner.bottom - outer.top - outer.bottom) / 2);
  }
}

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
for (const button of document.querySelectorAll("[data-zoom]")) {
  button.addEventListener("click", () => zoomTo(zoom * button.dataset.zoom || 1));
}
for (const box of document.querySelectorAll("[data-layer]")) {
  box.addEventListener("change", () => {
    const layer = scan.querySelector(`.${box.dataset.layer}[data-href]`);
    layer?.setAttribute("href", layer.dataset.href);
    scan.classList.toggle(`with-${box.dataset.layer}`, box.checked);
  });
}
viewer.addEventListener("wheel", (event) => {
  if (!event.ctrlKey) return;
  event.preventDefault();
  const { left, top } = viewer.getBoundingClientRect();
  zoomTo(zoom * Math.exp(-event.deltaY / 400), event.clientX - left, event.clientY - top);
}, { passive: false });
viewer.addEventListener("pointermove", ({ buttons, pointerType, movementX, movementY }) => {
  if (buttons === 1 && pointerType === "mouse") viewer.scrollBy(-movementX, -movementY);
});
viewer.addEventListener("dragstart", (event) => event.preventDefault());

// A search counts only the lines that have text.
const [, counted, number] = location.hash.match(/^#(line|text)-(\d+)$/) ?? [];
const withText = [...text.children].filter((line) => !line.querySelector("i"));
if (number) mark(counted === "line" ? number : withText[number - 1]?.dataset.line, viewer, text);
