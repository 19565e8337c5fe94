import { fetch, Pool, ProxyAgent } from "undici";
import { codeOf, messageOf } from "../errors.ts";
import type { HttpRequest, HttpResponse } from "./http-types.ts";
import type { ProxySetting } from "./proxy.ts";

/** Sends one request, reads the answer and closes the connection. An error names the proxy, without its password. */
export async function fetchThroughProxy(proxy: ProxySetting, url: URL, request: HttpRequest): Promise<HttpResponse> {
  const hungUp = new AbortController();
  const dispatcher = new ProxyAgent({
    uri: proxy.url.href,
    // Many proxies allow a tunnel only to port 443, so a request in plain HTTP is forwarded instead.
    proxyTunnel: false,
    // If the proxy hangs up instead of opening a tunnel, undici would connect again without a pause until the time is up.
    clientFactory: (origin, options) =>
      new Pool(origin, options).on("disconnect", (_origin, _targets, error) => {
        if (codeOf(error) === "UND_ERR_SOCKET") hungUp.abort(error);
      }),
  });
  try {
    const response = await fetch(url, {
      ...request,
      dispatcher,
      signal: AbortSignal.any([request.signal, hungUp.signal]),
    });
    const text = await response.text();
    return { ok: response.ok, status: response.status, headers: response.headers, text: async () => text };
  } catch (error) {
    const cause = rootCauseOf(error);
    throw new Error(
      `${messageOf(cause) || codeOf(cause)} (through the proxy ${proxy.url.host}, from ${proxy.variable})`,
    );
  } finally {
    await dispatcher.destroy();
  }
}

const rootCauseOf = (error: unknown): unknown =>
  error instanceof Error && error.cause ? rootCauseOf(error.cause) : error;
