// A scan that can be zoomed, and dragged about wherever `isFree` holds.

const LARGEST_ZOOM = 12;

export function useViewer(viewer, scan, isFree = () => true) {
  let zoom = 1;

  // What is at (x, y) of the viewer stays there.
  function zoomTo(wanted, x = viewer.clientWidth / 2, y = viewer.clientHeight / 2) {
    const factor = Math.min(LARGEST_ZOOM, Math.max(0.3, wanted)) / zoom;
    const [left, top] = [(viewer.scrollLeft + x) * factor - x, (viewer.scrollTop + y) * factor - y];
    zoom *= factor;
    scan.style.width = `${100 * zoom}%`;
    viewer.scrollTo(left, top);
  }

  for (const button of document.querySelectorAll("[data-zoom]")) {
    button.addEventListener("click", () => zoomTo(zoom * button.dataset.zoom || 1));
  }
  viewer.addEventListener("wheel", (event) => {
    if (!event.ctrlKey) return;
    event.preventDefault();
    const { left, top } = viewer.getBoundingClientRect();
    zoomTo(zoom * Math.exp(-event.deltaY / 400), event.clientX - left, event.clientY - top);
  }, { passive: false });
  viewer.addEventListener("pointermove", ({ buttons, pointerType, movementX, movementY }) => {
    if (buttons === 1 && pointerType === "mouse" && isFree()) viewer.scrollBy(-movementX, -movementY);
  });
  viewer.addEventListener("dragstart", (event) => event.preventDefault());
}

export function reveal(element, pane) {
  const [inner, outer] = [element, pane].map((each) => each.getBoundingClientRect());
  if (inner.top < outer.top || inner.bottom > outer.bottom) {
    pane.scrollBy(0, (inner.top + inner.bottom - outer.top - outer.bottom) / 2);
  }
}
