// Runs a forecast whenever the form changes, and shows the newest.

import { attempt, call, finished, link, unfinished } from "./api.js";

const form = document.querySelector("#what-if");
const part = (id) => document.getElementById(id);
let timer;
let newest = 0;

async function forecast() {
  const turn = ++newest;
  const { deaths, stage, years } = form.elements;
  const { analysis, population } = form.dataset;
  let job = await call("POST", `/analyses/${analysis}`, {
    population,
    ...(analysis === "assessment"
      ? { deaths_per_year: deaths.valueAsNumber }
      : { removals: { per_year: { [stage.value]: deaths.valueAsNumber } } }),
    years: years.valueAsNumber,
    // One seed, so that the chart moves with the form and not by chance.
    seed: 1,
  });
  while (unfinished(job) && turn === newest) job = await call("GET", `/jobs/${job.id}?wait=5`);
  if (turn !== newest) return;
  await finished(job);
  // The job's own page has its headline in words, and its warnings with their links.
  const html = await (await fetch(link(`/jobs/${job.id}`))).text();
  const told = new DOMParser().parseFromString(html, "text/html");
  if (turn !== newest) return;
  const narrow = matchMedia("(max-width: 34rem)").matches;
  part("chart").src = link(`/v1/jobs/${job.id}/figures/trajectory.svg?bare=true&narrow=${narrow}`);
  await part("chart").decode().catch(() => {});
  if (turn !== newest) return;
  part("verdict").textContent = told.querySelector(".verdict").textContent;
  part("warnings").replaceChildren(...(told.querySelector("#warnings")?.children ?? []));
  part("report").href = link(`/v1/jobs/${job.id}/report`);
  part("found").hidden = false;
  part("answer").ariaBusy = "false";
}

function changed({ target }) {
  const { deaths, slider } = form.elements;
  if (target === slider) deaths.value = slider.value;
  if (target === deaths) slider.value = deaths.value;
  // Until the new answer comes, the old one is dimmed: it no longer matches the form.
  part("answer").ariaBusy = "true";
  newest++;
  clearTimeout(timer);
  if (form.checkValidity()) timer = setTimeout(() => attempt(forecast), 250);
}

if (form) {
  form.addEventListener("input", changed);
  form.addEventListener("submit", (event) => event.preventDefault());
  attempt(forecast);
}
