// Every setting of a population, in a form made of their schema.

import { attempt, call, press } from "./api.js";
import { schemaForm, schemaOf } from "./schema-form.js";

const section = document.querySelector("#own-values");

async function build() {
  const path = `/populations/${section.dataset.population}`;
  const { settings } = await call("GET", path);
  const fields = schemaForm(await schemaOf("settings"), settings);
  const form = section.querySelector("form");
  const save = form.querySelector(".primary");
  form.querySelector("#fields").replaceChildren(fields.node);
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    press(save, async () => {
      await call("PATCH", path, { settings: patchFrom(settings, fields.read() ?? {}) });
      location.reload();
    });
  });
  save.disabled = false;
}

// A merge patch removes only what it sets to null. For crowding, null means that there is none.
function patchFrom(was, now) {
  const isMap = (value) => value && typeof value === "object" && !Array.isArray(value);
  if (!isMap(was) || !isMap(now)) return now;
  const names = [...new Set([...Object.keys(was), ...Object.keys(now)])];
  return Object.fromEntries(names.map((name) => [name, name in now ? patchFrom(was[name], now[name]) : null]));
}

section?.addEventListener("toggle", () => attempt(build, section), { once: true });
if (section && location.hash === "#own-values") section.open = true;
