// What every page has: requests, local times, buttons that post, and parts that stay up to date.

const REFRESH_MS = 2000;
const TOAST_MS = 6000;
const timeFormat = new Intl.DateTimeFormat(undefined, { dateStyle: "medium", timeStyle: "medium" });

export function localTime(iso) {
  return timeFormat.format(new Date(iso));
}

export function toast(message) {
  const box = document.getElementById("toast");
  box.textContent = message;
  clearTimeout(toast.timer);
  toast.timer = setTimeout(() => (box.textContent = ""), TOAST_MS);
}

// Resolves to the answer. A refusal, or no answer at all, has `error`.
export async function send(method, path, body = {}) {
  try {
    const headers = { "Content-Type": "application/json" };
    const response = await fetch(path, { method, headers, body: JSON.stringify(body) });
    if (response.status !== 401) return await response.json();
    return { error: "You are signed out, so nothing was saved. Sign in in another tab, and try again here." };
  } catch {
    return { error: "The dashboard does not answer, so nothing was saved. Try again." };
  }
}

function showLocalTimes(root) {
  for (const time of root.querySelectorAll("time")) time.textContent = localTime(time.dateTime);
}

async function refresh() {
  try {
    const response = await fetch(location.href);
    if (!response.ok) return;
    const fresh = new DOMParser().parseFromString(await response.text(), "text/html");
    showLocalTimes(fresh);
    for (const part of document.querySelectorAll("[data-live]")) {
      const newer = fresh.getElementById(part.id);
      if (!newer && "reload" in part.dataset) location.reload(); // what it waited for is done
      // An unchanged part is left alone, so that it keeps the keyboard's focus.
      if (newer && newer.innerHTML !== part.innerHTML) part.replaceChildren(...newer.childNodes);
    }
  } catch {
    toast("The dashboard does not answer. What you see may be out of date.");
  }
}

async function keepRefreshing() {
  if (!document.hidden) await refresh();
  setTimeout(keepRefreshing, REFRESH_MS);
}

document.addEventListener("click", async ({ target }) => {
  const button = target.closest("[data-post]");
  if (!button) return;
  button.disabled = true;
  const { error } = await send("POST", button.dataset.post, JSON.parse(button.dataset.body ?? "{}"));
  if (error) toast(error);
  await refresh();
});

showLocalTimes(document);
if (document.querySelector("[data-live]:not([data-live=on-change])")) setTimeout(keepRefreshing, REFRESH_MS);
