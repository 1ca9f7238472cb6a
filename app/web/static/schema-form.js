// A form made from the schema of a request, so that anything the API takes can be
// entered without writing JSON. Each part is {node, read}; read() gives undefined where it is empty.

import { element, link, plain } from "./api.js";

const definitions = {};

export async function schemaOf(form) {
  const { $defs, ...schema } = await (await fetch(link(`/forms/${form}.json`))).json();
  Object.assign(definitions, $defs);
  return schema;
}

export const words = (name) => name === "se" ? "Standard error" : name[0].toUpperCase() + name.slice(1).replaceAll("_", " ");

function resolved(schema) {
  if (!schema?.$ref) return schema === true || !schema ? {} : schema;
  const { $ref, ...own } = schema;
  return { ...resolved(definitions[$ref.split("/").at(-1)]), ...own };
}

function branches(schema) {
  const own = resolved(schema);
  const options = own.anyOf ?? own.oneOf;
  return options ? options.flatMap(branches).filter((each) => each.type !== "null") : [own];
}

const isNested = (schema) => ["object", "array"].includes(schema.type);
const isEmpty = (value) => value === undefined || value === null;
// A dotted path is what the user must type, so it stays as it is.
const inWords = (text) => text.split(/`(\w+(?:\.\w+)+)`/).map((piece, index) => (index % 2 ? piece : plain(piece))).join("");
const hint = (text) => (text ? [element("small", inWords(text))] : []);
const modelOf = (schema) => {
  const [model] = branches(schema.properties?.model ?? {});
  return model.const ?? model.enum?.[0];
};
const MODELS = { viability: "Females by age", prides: "Prides, with males and hunting", linked: "Linked sites", assessment: "Counts alone" };
// The names of these entries are paths, which the page offers in words.
const BY_PATH = ["vary", "changes"];

function button(text, action) {
  const node = Object.assign(element("button", text), { type: "button", className: "small" });
  node.addEventListener("click", action);
  return node;
}

function choice(options, value) {
  const node = element("select", ...options.map(([each, text]) => new Option(text, each)));
  node.value = value ?? options[0][0];
  return node;
}

function single(schema, name, value, { required, lenient, description, choices }) {
  const listed = choices?.[name];
  const known = schema.enum ?? (schema.const && [schema.const]) ?? (schema.type === "boolean" && [true, false]);
  let control;
  let parse = String;
  if (listed || known) {
    const text = (each) => (each === true ? "Yes" : each === false ? "No" : words(String(each)));
    const options = listed ?? known.map((each) => [each, text(each)]);
    const kept = isEmpty(value) || options.some(([each]) => each === value) ? [] : [[value, value]];
    control = choice([["", ""], ...options, ...kept], value ?? "");
    parse = (chosen) => known?.find?.((each) => String(each) === chosen) ?? chosen;
  } else {
    control = element(schema.maxLength > 1000 ? "textarea" : "input");
    if (["number", "integer"].includes(schema.type)) {
      Object.assign(control, { type: "number", step: "any" });
      parse = Number;
    } else if (!schema.type) {
      parse = (text) => ({ yes: true, no: false })[text.toLowerCase()] ?? (isNaN(text) ? text : +text);
    }
    control.value = value ?? "";
    control.placeholder = schema.examples?.[0] ?? "";
  }
  // Inside a group that may be left out, the service says what is missing.
  control.required = Boolean(required) && !lenient;
  const node = element("div", element("label", words(name), control), ...hint(description));
  return { node, read: () => (control.value === "" ? undefined : parse(control.value)) };
}

const SELDOM_NEEDED = ["external_id", "notes", "seed", "latitude", "longitude"];

function fields(schema, value, options) {
  const isGroup = (name) => branches(schema.properties[name]).some(isNested);
  const rank = (name) => (schema.required?.includes(name) ? 0 : isGroup(name) ? 3 : SELDOM_NEEDED.includes(name) ? 2 : 1);
  const model = options.byModel && modelOf(schema);
  const parts = Object.entries(schema.properties)
    .filter(([name]) => !options.omit?.includes(name) && !(model && name === "model"))
    .sort(([one], [other]) => rank(one) - rank(other))
    .map(([name, each]) => {
      const own = { choices: options.choices, lenient: options.lenient, required: schema.required?.includes(name) };
      return [name, part(each, name, value?.[name], own)];
    });
  const node = Object.assign(element("div", ...parts.map(([, each]) => each.node)), { className: "fields" });
  // A group with nothing in it can differ from one that is left out: no removals, say.
  const empty = Object.assign(element("input"), { type: "checkbox", checked: Boolean(value) && !Object.keys(value).length });
  if (options.optional && !schema.required?.length) {
    node.append(Object.assign(element("label", empty, " Use this with nothing filled in"), { className: "tick" }));
  }
  const read = () => {
    const filled = parts.map(([name, each]) => [name, each.read()]).filter(([, each]) => each !== undefined);
    if (model) filled.push(["model", model]);
    return filled.length || empty.checked ? Object.fromEntries(filled) : undefined;
  };
  return { node, read };
}

// The entries of a list, or of a map, each of which then has a name.
function entries(schema, name, value, options) {
  const isMap = schema.type === "object";
  const keyName = BY_PATH.includes(name) ? "what to change" : "name";
  const itemName = { alternatives: "changes", vary: "values" }[name] ?? "value";
  const rows = new Set();
  const list = element("div");
  const add = (key, item) => {
    const inner = { choices: options.choices, lenient: options.lenient, open: true };
    const itemSchema = isMap ? schema.additionalProperties : (schema.items ?? schema.prefixItems?.[0]);
    const row = {
      key: isMap && single({ type: "string", ...resolved(schema.propertyNames) }, keyName, key, { required: true, lenient: options.lenient }),
      item: part(itemSchema, isMap ? itemName : `${name} ${rows.size + 1}`, item, inner),
    };
    if (row.key && BY_PATH.includes(name)) row.key.node.querySelector("input")?.setAttribute("list", "paths");
    const node = element("div", ...(row.key ? [row.key.node] : []), row.item.node);
    node.className = "entry";
    node.append(button("Remove", () => rows.delete(row) && node.remove()));
    rows.add(row);
    list.append(node);
  };
  for (const [key, item] of Object.entries(value ?? {})) add(key, item);
  if (!rows.size && (options.required || options.open) && isEmpty(value)) add();
  const read = () => {
    const items = [...rows].map((row) => [row.key ? row.key.read() : undefined, row.item.read() ?? null]);
    const filled = items.filter(([key, item]) => key !== undefined || item !== null);
    if (!filled.length && isEmpty(value)) return undefined;
    // A gap in a list keeps its place.
    return isMap ? Object.fromEntries(filled) : items.map(([, item]) => item);
  };
  return { node: element("div", list, button(`Add to ${words(name).toLowerCase()}`, () => add())), read };
}

function fits(schema, value) {
  if (Array.isArray(value)) return schema.type === "array";
  if (typeof value !== "object") return !isNested(schema) && (schema.type === "string") === (typeof value === "string");
  return schema.type === "object" && Object.keys(value).every((key) => !schema.properties || key in schema.properties);
}

function shapeOf(schema) {
  if (schema.properties) return schema.title ? words(schema.title.replace(/(?<=[a-z])[A-Z]/g, " $&").toLowerCase()) : "Fields";
  return { array: "A list", object: "By name", string: "A word", boolean: "Yes or no" }[schema.type] ?? "A number";
}

function oneOf(options, name, value, own) {
  const start = isEmpty(value) ? 0 : Math.max(options.findIndex((each) => fits(each, value)), 0);
  const named = (each) => (own.byModel ? (MODELS[modelOf(each)] ?? words(modelOf(each))) : shapeOf(each));
  const picker = choice(options.map((each, index) => [index, named(each)]), start);
  const place = element("div");
  let current;
  const show = (given) => place.replaceChildren((current = inside(options[picker.value], name, given, own)).node);
  picker.addEventListener("change", () => show());
  show(value);
  return { node: element("div", element("label", own.byModel ? "Model" : `${words(name)}, given as`, picker), place), read: () => current.read() };
}

function inside(schema, name, value, options) {
  if (schema.properties) return fields(schema, value, options);
  return isNested(schema) ? entries(schema, name, value, options) : single(schema, name, value, options);
}

function part(schema, name, value, own) {
  const options = branches(schema);
  const { description } = resolved(schema);
  if (!options.some(isNested)) {
    return single(options.length === 1 ? options[0] : {}, name, value, { ...own, description });
  }
  // Built only when it is opened: some requests have hundreds of fields.
  const node = Object.assign(element("details", element("summary", words(name)), ...hint(description)), { className: "group" });
  let inner;
  const optional = !own.required && !own.open;
  own = { ...own, optional, lenient: own.lenient || optional };
  const build = () => {
    inner ??= options.length > 1 ? oneOf(options, name, value, own) : inside(options[0], name, value, own);
    node.append(inner.node);
  };
  node.addEventListener("toggle", () => inner || build());
  if (own.required || own.open || !isEmpty(value)) {
    node.open = true;
    build();
  }
  return { node, read: () => inner?.read() };
}

// `omit` names fields to leave out, and `choices` gives [value, text] pairs by field name.
export function schemaForm(schema, value, options = {}) {
  const all = branches(schema);
  return all.length > 1 ? oneOf(all, "request", value, { ...options, byModel: all.every(modelOf) }) : inside(all[0], "request", value, options);
}
