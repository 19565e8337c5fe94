type Method = "GET" | "POST" | "PUT" | "DELETE";

export async function request<Result>(
  method: Method,
  path: string,
  body?: object,
  signal?: AbortSignal,
): Promise<Result> {
  const content =
    method === "GET" ? {} : { headers: { "Content-Type": "application/json" }, body: JSON.stringify(body ?? {}) };
  const response = await fetch(path, { method, signal, ...content }).catch(() => {
    throw new Error("The server does not answer. Check that fleet serve still runs.");
  });
  if (response.ok) return response.json();
  const failure: { error?: string } = await response.json().catch(() => ({}));
  throw new Error(failure.error ?? `The server answered with ${response.status}.`);
}

export const get = <Result>(path: string, signal?: AbortSignal): Promise<Result> =>
  request("GET", path, undefined, signal);

export const post = <Result>(path: string, body?: object): Promise<Result> => request("POST", path, body);

export const fleetPath = ({ fleet_root }: { fleet_root: string }): string =>
  `/api/fleets/${encodeURIComponent(fleet_root)}`;

export const workerPath = (fleet: { fleet_root: string }, id: string): string =>
  `${fleetPath(fleet)}/workers/${encodeURIComponent(id)}`;
