import { directionOf } from "./direction.js";
import { usePalettes } from "./palette.js";
import { localTime, send } from "./site.js";

const list = document.getElementById("lines");
const forms = [...list.querySelectorAll("form")];
const lines = new Map(forms.map((form) => [form, JSON.parse(form.dataset.line)]));
const saved = []; // the forms, the latest last
let current = forms.find((form) => `#${form.id}` === location.hash) ?? forms[0];
let pending = Promise.resolve();

const fieldOf = (form) => form.querySelector("input");
const directionIn = (form, text) => directionOf(text, lines.get(form).right_to_left);
const setDirection = (form) => (fieldOf(form).dir = directionIn(form, fieldOf(form).value));

function show(form) {
  const line = lines.get(form);
  const badge = form.querySelector(".badge");
  const confidence = line.read ? `${Math.round(100 * line.confidence)}% confident` : "Not read";
  const isRefused = !form.querySelector(".note").hidden;
  badge.textContent = isRefused ? "Not saved" : line.is_corrected ? "Saved" : confidence;
  badge.classList.toggle("finished", line.is_corrected && !isRefused);
  badge.classList.toggle("failed", isRefused);
  form.querySelector("[data-action=undo]")?.toggleAttribute("hidden", !line.is_corrected);
  form.querySelector("[data-action=history]").hidden = !line.history.length && !line.refused.length;
  const steps = [
    ...line.history.map((edit) => ({ ...edit, what: edit.is_undo ? "Undone" : "Saved" })),
    ...line.refused.map((edit) => ({ ...edit, what: "Not saved" })),
  ].sort((one, other) => (one.time < other.time ? -1 : 1));
  const items = steps.map(({ what, author, time, text }) => [
    `${what}${author ? ` by \u2068${author}\u2069` : ""}, ${localTime(time)}`,
    text ?? line.read,
  ]);
  form.querySelector(".history").replaceChildren(...[["Read", line.read], ...items].map((item) => historyItem(form, ...item)));
}

function writing(form, text) {
  return Object.assign(document.createElement("bdi"), { className: "writing", dir: directionIn(form, text), textContent: text });
}

function historyItem(form, what, text) {
  const [item, when] = ["li", "span"].map((tag) => document.createElement(tag));
  Object.assign(when, { className: "quiet", textContent: what });
  item.append(when, writing(form, text));
  return item;
}

function focus(form) {
  fieldOf(form).focus({ preventScroll: true });
  form.scrollIntoView({ block: "center" });
}

// Returns whether it was accepted. If not, what was typed stays in the field.
async function change(form, method, path, more) {
  const { name, page, line, version } = lines.get(form);
  const answer = await send(method, path, { name, page, line, version, ...more });
  const note = form.querySelector(".note");
  note.hidden = !answer.error;
  note.replaceChildren(answer.error ?? "");
  if (answer.line?.version) note.append(" It now reads: ", writing(form, answer.line.text));
  Object.assign(lines.get(form), answer.error ? answer.line : answer);
  show(form);
  if (answer.error) focus(form);
  return !answer.error;
}

function save(form) {
  const text = fieldOf(form).value;
  const next = forms[forms.indexOf(form) + 1];
  if (next) focus(next); // at once, so that no keystroke lands in the wrong line
  pending = pending.then(async () => {
    if (!(await change(form, "PUT", "/api/line", { text }))) return;
    saved.push(form);
    if (!next) goOn();
  });
}

function undo(form) {
  if (!form) return;
  return change(form, "POST", "/api/undo").then((isDone) => {
    if (!isDone) return;
    if (saved.includes(form)) saved.splice(saved.lastIndexOf(form), 1);
    fieldOf(form).value = lines.get(form).text;
    setDirection(form);
    focus(form);
  });
}

function goOn() {
  const refused = forms.find((form) => !form.querySelector(".note").hidden);
  const onward = document.getElementById("onward");
  if (refused) focus(refused);
  else if (list.dataset.isQueue) onward.click();
  else onward.focus();
}

list.addEventListener("focusin", ({ target }) => {
  current = target.closest("form");
  for (const palette of document.querySelectorAll(".palette")) {
    palette.hidden = palette.dataset.model !== current.dataset.model;
  }
});
list.addEventListener("input", ({ target }) => setDirection(target.form));
list.addEventListener("submit", (event) => {
  event.preventDefault();
  if (!fieldOf(event.target).readOnly) save(event.target);
});
list.addEventListener("click", ({ target }) => {
  const form = target.closest("form");
  if (target.dataset.action === "undo") pending = pending.then(() => undo(form));
  if (target.dataset.action === "history") {
    target.ariaExpanded = !form.querySelector(".history").toggleAttribute("hidden");
  }
});
document.addEventListener("keydown", (event) => {
  if (event.isComposing || !current) return;
  const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
  if (step && event.target.matches("input")) {
    event.preventDefault();
    const next = forms[forms.indexOf(current) + step];
    if (next) focus(next);
    else if (step > 0) pending = pending.then(goOn);
  } else if (event.altKey && !event.ctrlKey && event.code === "KeyZ") {
    event.preventDefault();
    pending = pending.then(() => undo(lines.get(current).is_corrected ? current : saved.at(-1)));
  }
});
// Saved lines have left the queue, so only the others are passed over.
document.getElementById("onward")?.addEventListener("click", ({ target }) => {
  const skipped = [...lines.values()].filter((line) => !line.is_corrected).length;
  if (list.dataset.isQueue) target.search = `?skip=${Number(list.dataset.skip) + skipped}`;
});
addEventListener("beforeunload", (event) => {
  const tidy = (text) => text.normalize().trim().replace(/\s+/g, " ");
  if (forms.some((form) => tidy(fieldOf(form).value) !== lines.get(form).text)) event.preventDefault();
});

forms.forEach(show);
usePalettes(() => fieldOf(current));
if (current) fieldOf(current).focus();
