// Live progress, and cancelling.

import { attempt, call, press, unfinished } from "./api.js";

const views = [...document.querySelectorAll("[data-job]")];

function show(view, job) {
  if (view.dataset.status !== job.status) {
    view.dataset.status = job.status;
    view.querySelector(".badge").textContent = job.status[0].toUpperCase() + job.status.slice(1);
  }
  if (unfinished(job)) {
    view.querySelector("progress")?.setAttribute("value", job.progress);
  } else if (view.closest("[data-reload]")) {
    location.reload();
  } else {
    view.replaceChildren(view.querySelector(".badge"));
  }
}

for (const view of views) {
  view.querySelector("[data-cancel]")?.addEventListener("click", ({ target }) =>
    press(target, async () => show(view, await call("POST", `/jobs/${view.dataset.job}/cancel`))),
  );
}

// One job at a time, since a browser has few connections to a server.
async function follow() {
  const open = views.filter((view) => unfinished(view.dataset));
  for (const view of open) {
    try {
      show(view, await call("GET", `/jobs/${view.dataset.job}`));
    } catch (error) {
      await attempt(() => Promise.reject(error));
    }
  }
  if (open.length) setTimeout(follow, 700);
}

follow();
