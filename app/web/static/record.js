// Adding or correcting one record, and its history.

import { attempt, call, element, link, press } from "./api.js";
import { schemaForm, schemaOf, words } from "./schema-form.js";

const page = document.querySelector("#record");
const { population, kind, record, ages } = page.dataset;
const all = `/populations/${population}/${kind}`;
const ADDED = ["id", "version", "created_at", "updated_at", "age_range"];

function inWords(value) {
  if (Array.isArray(value)) return value.map(inWords).join("; ");
  if (typeof value !== "object") return String(value);
  const said = Object.entries(value).filter(([name, each]) => each !== null && !ADDED.includes(name));
  return said.map(([name, each]) => `${words(name).toLowerCase()} ${inWords(each)}`).join(", ");
}

function showHistory(stored, earlier) {
  const row = (version, at, data) =>
    element("tr", ...[version, new Date(at).toLocaleString(), inWords(data)].map((text) => element("td", text)));
  const rows = earlier.map((each) => row(each.version, each.written_at, each.data));
  document.querySelector("#history").replaceChildren(row(`${stored.version} (now)`, stored.updated_at, stored), ...rows.reverse());
}

await attempt(async () => {
  const one = record && `${all}/${encodeURIComponent(record)}`;
  const stored = one && (await call("GET", one));
  if (stored) showHistory(stored, (await call("GET", `${one}/history?limit=1000`)).items);
  const form = page.querySelector("form");
  if (!form) return;
  const choices = { age_class: JSON.parse(ages).map((name) => [name, words(name)]) };
  const fields = schemaForm(await schemaOf(`records-${kind}`), stored || undefined, { choices });
  const save = form.querySelector(".primary");
  form.querySelector("#fields").replaceChildren(fields.node);
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    press(save, async () => {
      // If-Match, so that a colleague's correction meanwhile is not undone.
      const headers = stored ? { "If-Match": `"${stored.version}"` } : {};
      await call(stored ? "PUT" : "POST", one || all, fields.read() ?? {}, headers);
      location.assign(link(`/populations/${population}/records/${kind}`));
    });
  });
  save.disabled = false;
});
