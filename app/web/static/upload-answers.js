// Drop-downs with which the user says what a file's columns and words mean.

import { element } from "./api.js";

const UNANSWERED = "?";
const answers = new Map();
const asked = new Map();
const keyOf = ({ about, name, value }) => JSON.stringify([about, name, value ?? null]);
const ORDERS = new Map([["dmy", "day first"], ["mdy", "month first"]]);
const words = (name) => ORDERS.get(name) ?? name.replaceAll("_", " ");

export function forget() {
  answers.clear();
  asked.clear();
}

// What the answers say of the file's columns and words.
export function mapping() {
  const [columns, values] = [Object.create(null), Object.create(null)];
  for (const [key, answer] of answers) {
    const [about, name, value] = JSON.parse(key);
    if (about === "column") columns[name] = answer;
    if (about === "field" && answer) columns[answer] = name;
    if (about === "value") (values[name] ??= Object.create(null))[value] = answer;
  }
  return { columns, values };
}

// The import's options, with the mapping, that the answers amount to.
export function answered() {
  const all = [...answers].map(([key, answer]) => [...JSON.parse(key), answer]);
  const options = all.filter(([about]) => about === "option").map(([, name, , answer]) => [name, answer]);
  return answers.size ? { ...Object.fromEntries(options), mapping: JSON.stringify(mapping()) } : {};
}

export function picker(question, current, changed) {
  const { about, choices } = question;
  const key = keyOf(question);
  const given = answers.has(key) ? answers.get(key) : current;
  const text = (each) => (each === null ? (about === "value" ? "skip these rows" : "ignored") : about === "field" ? each : words(each));
  const listed = [...new Set([...choices, ...(given === undefined ? [] : [given])])];
  const control = choices.length ? element("select", ...listed.map((each) => new Option(text(each), each ?? ""))) : element("input");
  if (choices.length && given === undefined) control.prepend(new Option("Choose…", UNANSWERED));
  control.value = given === undefined ? (choices.length ? UNANSWERED : "") : (given ?? "");
  control.addEventListener("change", () => {
    if (control.value === UNANSWERED) answers.delete(key);
    else answers.set(key, control.value || null);
    changed();
  });
  return control;
}

function wording({ about, name, value, rows, suggestion }) {
  const often = rows > 1 ? ` (${rows} rows)` : "";
  const question = {
    column: `What is the column “${name}”?`,
    field: `Which column gives the ${words(name)}?`,
    value: `Which ${words(name)} is “${value}”?${often}`,
    option: `What is the ${words(name)}?`,
  }[about];
  return suggestion ? `${question} Perhaps: ${words(suggestion)}.` : question;
}

// Questions that were answered stay on show, so that an answer can be changed.
export function ask(questions, changed) {
  for (const key of asked.keys()) if (!answers.has(key)) asked.delete(key);
  for (const question of questions) asked.set(keyOf(question), question);
  return [...asked.values()].map((each) => element("label", wording(each), picker(each, undefined, changed)));
}
