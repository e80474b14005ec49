// Calls to the server. A refusal is thrown with the server's own list of errors.

export class Refusal extends Error {
  constructor(errors) {
    super(errors[0].message);
    this.errors = errors;
  }
}

export async function call(path, options = {}) {
  const token = sessionStorage.getItem("token");
  const headers = { ...options.headers, ...(token && { Authorization: `Bearer ${token}` }) };
  const response = await fetch(path, { ...options, headers });
  if (response.status === 401) {
    const given = prompt("This server needs its token:");
    if (given) {
      sessionStorage.setItem("token", given.trim());
      return call(path, options);
    }
  }
  if (!response.ok) throw new Refusal((await response.json()).errors);
  return response;
}

export function work(task, draft, signal) {
  const headers = { "Content-Type": "application/json" };
  return call(`/page/${task}`, { method: "POST", headers, body: JSON.stringify(draft), signal });
}

// A scenario is decoded as it is. Anything else is imported.
export async function scenarioFrom(files, encoding) {
  const isScenario = files.length === 1 && /\.toml$/i.test(files[0].name);
  const form = new FormData();
  for (const file of files) form.append("files", file);
  const path = `${isScenario ? "/page/read" : "/api/v1/import"}?encoding=${encoding}`;
  const response = await call(path, { method: "POST", body: isScenario ? files[0] : form });
  return (await response.json()).scenario;
}
