// Starting any analysis, from a form made of its schema.

import { attempt, call, link, press } from "./api.js";
import { schemaForm, schemaOf } from "./schema-form.js";

const form = document.querySelector("#analysis");

if (form) {
  await attempt(async () => {
    const { population, name } = form.dataset;
    const jobs = [...document.querySelector("#earlier").options].map((each) => [each.value, each.text]);
    const choices = Object.fromEntries(["rates", "initial", "survival", "abundance"].map((each) => [`${each}_from`, jobs]));
    const fields = schemaForm(await schemaOf(`analyses-${name}`), undefined, { omit: ["population"], choices });
    const run = form.querySelector(".primary");
    form.querySelector("#fields").replaceChildren(fields.node);
    form.addEventListener("submit", (event) => {
      event.preventDefault();
      press(run, async () => {
        const job = await call("POST", `/analyses/${name}`, { ...fields.read(), population });
        location.assign(link(`/jobs/${job.id}`));
      });
    });
    run.disabled = false;
  });
}
