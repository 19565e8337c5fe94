import type { HttpRequest, HttpResponse } from "./http-types.ts";
import { proxyFor } from "./proxy.ts";

/** Like `fetch`, but it obeys HTTPS_PROXY, HTTP_PROXY and NO_PROXY, which Node's own does not. */
export async function httpRequest(address: string | URL, request: HttpRequest): Promise<HttpResponse> {
  const url = new URL(address);
  const proxy = proxyFor(url, process.env);
  if (!proxy) return fetch(url, request);
  const { fetchThroughProxy } = await import("./through-proxy.ts");
  return fetchThroughProxy(proxy, url, request);
}
