// Palettes type into whichever field `currentField` returns.

export function usePalettes(currentField) {
  for (const palette of document.querySelectorAll(".palette")) {
    palette.addEventListener("mousedown", (event) => event.preventDefault());
    palette.addEventListener("click", ({ target }) => {
      if (!target.dataset.sign) return;
      const field = currentField();
      field.setRangeText(target.dataset.sign, field.selectionStart, field.selectionEnd, "end");
      field.dispatchEvent(new Event("input", { bubbles: true }));
      field.focus();
    });
    palette.addEventListener("keydown", (event) => {
      const { key, target } = event;
      const next = { ArrowRight: target.nextElementSibling, ArrowLeft: target.previousElementSibling }[key];
      if (key === "Escape") currentField().focus();
      if (!next) return;
      event.preventDefault();
      [target.tabIndex, next.tabIndex] = [-1, 0];
      next.focus();
    });
  }
  document.addEventListener("keydown", (event) => {
    if (!event.altKey || event.ctrlKey || event.code !== "KeyP") return;
    event.preventDefault();
    document.querySelector(".palette:not([hidden]) [tabindex='0']")?.focus();
  });
}
