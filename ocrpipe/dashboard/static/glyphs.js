import { usePalettes } from "./palette.js";
import { send, toast } from "./site.js";

const form = document.getElementById("sheet");
const field = document.getElementById("label");
const boxes = [...document.querySelectorAll("[data-glyph]")];
let lastClicked = null;

function requestFor(action) {
  const glyphs = boxes.filter((box) => box.checked).map((box) => JSON.parse(box.dataset.glyph));
  const typed = field.value.trim();
  if (!typed && ["relabel", "merge"].includes(action)) return "Type the label first.";
  if (action === "merge") return ["/api/merge", { ...JSON.parse(form.dataset.class), into: typed }];
  if (!glyphs.length) return "Choose some glyphs first.";
  return ["/api/glyphs", { glyphs, label: { relabel: typed, discard: "", reset: null }[action] }];
}

form?.addEventListener("submit", async (event) => {
  event.preventDefault();
  const request = requestFor(event.submitter.value);
  const { error } = Array.isArray(request) ? await send("POST", ...request) : { error: request };
  if (error) return toast(error);
  form.reset(); // or the browser would tick whichever glyphs take these places
  location.reload();
});
document.getElementById("all")?.addEventListener("change", ({ target }) => {
  for (const box of boxes) box.checked = target.checked;
});
boxes.forEach((box, index) => {
  box.addEventListener("click", ({ shiftKey }) => {
    if (shiftKey && lastClicked !== null) {
      const range = boxes.slice(Math.min(index, lastClicked), Math.max(index, lastClicked) + 1);
      for (const other of range) other.checked = box.checked;
    }
    lastClicked = index;
  });
});
usePalettes(() => field);
