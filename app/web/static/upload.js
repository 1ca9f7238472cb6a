// Shows how a file will be read, with a dry run, and stores it when the user agrees.

import { attempt, call, element, link, plain, press, request } from "./api.js";
import { answered, ask, forget, mapping, picker } from "./upload-answers.js";

const MOST_LISTED = 100;
const MOST_FAULTS = 8;
const form = document.querySelector("#upload");
const part = (id) => document.getElementById(id);
const here = `/populations/${form?.dataset.population}`;
const remembered = new Set(form?.dataset.remembered.split(" "));
let newest = 0;

// Here the drop-downs do what a mapping does.
const said = (message) =>
  plain(
    message
      .replace(/mapping=\{.*\}/, "the drop-downs")
      .replace(/([Ss])end (?=the drop-downs)/, (_, first) => (first === "S" ? "Use " : "use "))
      .replace("A mapping can give each a field.", "To read one, say below what it is."),
  );

function send(dryRun) {
  const { file, ...options } = Object.fromEntries(new FormData(form));
  const query = new URLSearchParams(Object.entries({ ...options, ...answered() }).filter(([, value]) => value));
  return dryRun ? request("POST", `${here}/upload?${query}`, file) : call("POST", `${here}/imports?${query}`, file);
}

// The answers are laid over what the population has saved, as they were for this file.
async function remember() {
  const { kind } = form.elements;
  const [given, path] = [mapping(), `${here}/mappings/${kind.value}`];
  const saved = remembered.has(kind.value) ? await call("GET", path) : { columns: {}, values: {} };
  const fields = Object.keys({ ...saved.values, ...given.values });
  await call("PUT", path, {
    columns: { ...saved.columns, ...given.columns },
    values: Object.fromEntries(fields.map((name) => [name, { ...saved.values[name], ...given.values[name] }])),
  });
  remembered.add(kind.value);
  part("remember").hidden = true;
  part("outcome").append(" Your answers will be used for later files.");
}

function counted(report) {
  const line = (kind, { created, updated, unchanged }) =>
    `${kind}: ${created} new, ${updated} corrected, ${unchanged} unchanged.`;
  const nameOf = (kind) => [...form.elements.kind.options].find(({ value }) => value === kind)?.text ?? kind;
  const all = [[form.elements.kind.value, report], ...Object.entries(report.also)];
  return all.map(([kind, counts]) => line(nameOf(kind), counts)).join(" ");
}

function show(report) {
  const { columns, choices = [], ...how } = report.read_as;
  const known = Object.entries(how).filter(([, value]) => value !== null);
  const row = ([name, field]) => {
    const control = picker({ about: "column", name, choices: [...choices, null] }, field, again);
    control.ariaLabel = `Read ${name} as`;
    return element("tr", element("td", name), element("td", control));
  };
  const { changed = [], absent = [] } = report.changes ?? {};
  const differs = (each) => Object.entries(each.fields).map(([name, [was, now]]) => `${name} ${was} becomes ${now}`);
  const changes = [
    ...changed.map((each) => `${each.record}: ${differs(each).join(", ")}`),
    ...absent.map((each) => `${each.record}: ${each.deleted ? "will be deleted" : "not in the file, and kept"}`),
  ];
  part("changes").hidden = !changes.length;
  part("changes").open = absent.some((each) => each.deleted);
  part("changes").querySelector("summary").textContent = `Stored records that differ: ${changes.length}`;
  part("changes").querySelector("ul").replaceChildren(...changes.map((each) => element("li", plain(each))));
  part("questions").replaceChildren(...ask(report.questions ?? [], again));
  const skip = ({ row, reason }) => element("li", `Row ${row}: ${said(reason)}`);
  part("outcome").textContent = `${counted(report)} Nothing is stored yet.`;
  part("read-as").textContent = known
    .map(([name, value]) => `${name.replace("_", " ")}: ${name === "separator" ? JSON.stringify(value) : value}`)
    .join(" · ");
  part("columns").replaceChildren(...Object.entries(columns).slice(0, MOST_LISTED).map(row));
  part("warnings").replaceChildren(...report.warnings.map((each) => element("li", said(each.message))));
  part("skipped").hidden = !report.skipped.length;
  part("skipped").querySelector("summary").textContent = `Rows skipped: ${report.skipped.length}`;
  part("skipped").querySelector("ul").replaceChildren(...report.skipped.slice(0, MOST_LISTED).map(skip));
  part("preview").hidden = false;
}

async function preview() {
  const turn = ++newest;
  part("template").href = link(`/v1/templates/${form.elements.kind.value}.csv`);
  part("preview").hidden = part("stored").hidden = true;
  if (!form.elements.file.files.length) return;
  part("outcome").textContent = "Reading…";
  try {
    const report = await send(true);
    if (turn === newest) show(report);
  } catch (error) {
    if (turn !== newest) return;
    const questions = error.cause?.questions ?? [];
    const cure = questions.length ? "Answer the questions below." : "Mend it, or set an option.";
    part("outcome").textContent = `The file cannot be read as it is. ${cure}`;
    part("questions").replaceChildren(...ask(questions, again));
    if (!questions.length) form.querySelector("details").open = true;
    // The drop-downs stand for the faults that a mapping would mend.
    const details = (error.cause?.errors ?? [{ detail: error.message }]).map((fault) => fault.detail);
    const unasked = details.filter((detail) => !(questions.length && detail.includes("mapping=")));
    // One example is enough of those that an option's drop-down mends.
    const options = questions.filter(({ about }) => about === "option").map(({ name }) => `${name}=`);
    const optionIn = (detail) => options.find((option) => detail.includes(option));
    const isRepeat = (detail) => optionIn(detail) && unasked.find((each) => optionIn(each) === optionIn(detail)) !== detail;
    const left = unasked.filter((detail) => !isRepeat(detail)).map((detail) => (optionIn(detail) ? detail.replace(/ Send \w+=.*$/, "") : detail));
    const more = left.length > MOST_FAULTS ? [`And ${left.length - MOST_FAULTS} more.`] : [];
    if (left.length) throw new Error([...left.slice(0, MOST_FAULTS).map(said), ...more].join("\n"));
  }
}

const again = () => attempt(preview);

async function store() {
  part("outcome").textContent = `Stored. ${counted(await send(false))}`;
  part("records").href = `records/${form.elements.kind.value}`;
  part("preview").hidden = true;
  part("questions").replaceChildren();
  part("remember").hidden = !Object.values(mapping()).some((each) => Object.keys(each).length);
  part("stored").hidden = false;
  part("stored").querySelector("a").focus();
}

if (form) {
  const { kind } = form.elements;
  if ([...kind.options].some(({ value }) => `#${value}` === location.hash)) kind.value = location.hash.slice(1);
  form.addEventListener("change", ({ target }) => {
    if (["kind", "file"].includes(target.name)) forget();
    again();
  });
  form.addEventListener("submit", (event) => event.preventDefault());
  part("confirm").addEventListener("click", ({ target }) => press(target, store));
  part("remember").addEventListener("click", ({ target }) => press(target, remember));
  preview();
}
