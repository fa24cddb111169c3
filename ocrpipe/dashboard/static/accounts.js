// Forms about accounts are sent as JSON. An answer with a message shows it; any other reloads.

import { send } from "./site.js";

document.querySelector("main").addEventListener("submit", async (event) => {
  event.preventDefault();
  const { target: form, submitter } = event;
  if (submitter.dataset.confirm && !confirm(submitter.dataset.confirm)) return;
  const method = submitter.dataset.method ?? form.dataset.method;
  const path = submitter.getAttribute("formaction") ?? form.getAttribute("action");
  const fields = Object.fromEntries(new FormData(form));
  // Somebody else may have changed the role since this page was made.
  if (method === "PUT" && form.elements.role?.selectedOptions[0].defaultSelected) delete fields.role;
  const { error, message } = await send(method, path, fields);
  if (!error) form.reset();
  if (!error && !message) return location.reload();
  const note = form.querySelector(".note");
  Object.assign(note, { hidden: false, textContent: error ?? message });
  note.classList.toggle("bad", Boolean(error));
});
