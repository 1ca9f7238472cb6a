// The pages call the same /v1 routes as any other client, so the same roles apply.

const csrf = document.querySelector('meta[name="csrf-token"]').content;
const prefix = document.querySelector('meta[name="path-prefix"]').content;

// One of our paths, such as "/jobs", as the browser must ask for it behind a proxy.
export const link = (path) => prefix + path;

export const call = (method, path, body, more) => request(method, `/v1${path}`, body, more);

export async function request(method, path, body, more = {}) {
  const headers = { "X-CSRF-Token": csrf, ...more };
  if (body && !(body instanceof Blob)) {
    headers["Content-Type"] = "application/json";
    body = JSON.stringify(body);
  }
  const response = await fetch(link(path), { method, headers, body }).catch(() => {
    throw new Error("The server did not answer. Check the connection and try again.");
  });
  const reply = await response.json().catch(() => ({ detail: response.statusText }));
  if (!response.ok || reply.type?.startsWith?.("urn:pridecast:problem")) {
    throw new Error((reply.errors ?? [reply]).map((fault) => fault.detail).join("\n"), { cause: reply });
  }
  return reply;
}

export const unfinished = (job) => ["queued", "running"].includes(job.status);

export async function finished(job) {
  while (unfinished(job)) job = await call("GET", `/jobs/${job.id}?wait=5`);
  if (job.status !== "succeeded") throw new Error(job.error ?? "The job was cancelled.");
}

// A message that was written for a program's author, for someone with a form.
export const plain = (message) =>
  message
    .replaceAll("`", "")
    .replace(/\bPOST (\w+) to \/v1\/[\w/-]+/g, "Add $1 under Records")
    .replace(/\bPost /g, "Add ")
    .replace(/^population: (\w)/gm, (_, first) => first.toUpperCase())
    .replace(/(?<=[a-z])_(?=[a-z])/g, " ")
    .replace(/\b([Ss])end (?!it\b|the file\b)/g, (_, first) => (first === "S" ? "Enter " : "enter "));

// Runs an action, and shows its error, as text, in the place for one that is nearest to `near`.
export async function attempt(action, near = document.body) {
  while (!near.querySelector(".problem")) near = near.parentElement;
  const problem = near.querySelector(".problem");
  problem.hidden = true;
  try {
    await action();
  } catch (error) {
    problem.textContent = plain(error.message);
    problem.hidden = false;
  }
}

// The same, with the button out of use meanwhile, so that a double click acts once.
export async function press(button, action) {
  button.disabled = true;
  await attempt(action, button);
  button.disabled = false;
}

export function element(tag, ...children) {
  const node = document.createElement(tag);
  node.append(...children);
  return node;
}
