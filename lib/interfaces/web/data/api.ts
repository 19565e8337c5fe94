type Method = "GET" | "POST" | "PUT" | "DELETE";

export async function request<Result>(
  method: Method,
  path: string,
  body?: object,
  signal?: AbortSignal,
): Promise<Result> {
  const content =
    method === "GET" ? {} : { headers: { "Content-Type": "application/json" }, body: JSON.stringify(body ?? {}) };
  const response = await fetch(path, { method, signal, ...content }).catch((cause) => {
    throw new Error("The server does not answer. Check that fleet serve still runs.", { cause });
  });
  if (response.ok) return response.json();
  // A proxy in front of the server may answer with something other than JSON.
  const fallback = `The server answered with ${response.status}.`;
  const failure: { error?: string } = await response.json().catch((cause) => {
    throw new Error(fallback, { cause });
  });
  throw new Error(failure.error ?? fallback);
}

export const get = <Result>(path: string, signal?: AbortSignal): Promise<Result> =>
  request("GET", path, undefined, signal);

export const post = <Result>(path: string, body?: object): Promise<Result> => request("POST", path, body);

export const fleetPath = ({ fleet_root }: { fleet_root: string }): string =>
  `/api/fleets/${encodeURIComponent(fleet_root)}`;

export const workerPath = (fleet: { fleet_root: string }, id: string): string =>
  `${fleetPath(fleet)}/workers/${encodeURIComponent(id)}`;
