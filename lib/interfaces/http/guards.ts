import type { HttpBindings } from "@hono/node-server";
import type { Context, MiddlewareHandler } from "hono";
import { getCookie, setCookie } from "hono/cookie";
import { HTTPException } from "hono/http-exception";
import { bearsToken, isToken } from "../../engine/state-dir/tokens.ts";

export interface Env {
  Bindings: HttpBindings;
}

export interface Access {
  token: string;
  /** The names that are served besides loopback and the address that the client connected to. */
  hostNames: string[];
  /** Secrets that each work once, in place of the token in a link. */
  tickets: Set<string>;
}

const LOOPBACK = ["localhost", "127.0.0.1", "[::1]"];
const COOKIE_SECONDS = 30 * 24 * 3600;

export const inUrl = (address: string): string => (/^[^[].*:.*:|^::/.test(address) ? `[${address}]` : address);

const parse = (url: string): URL | undefined => (URL.canParse(url) ? new URL(url) : undefined);

export const hostNameOf = (host: string): string | undefined =>
  /^[\w.:[\]-]+$/.test(host) ? parse(`http://${host}`)?.hostname : undefined;

export const refusal = (status: 401 | 403 | 404 | 413, message: string): HTTPException =>
  new HTTPException(status, { message });

/**
 * Refuses a foreign Host or Origin. Any web page can send requests to a loopback port, and it can read the answers if
 * it points its own DNS name there.
 */
export const ownOriginOnly =
  ({ hostNames }: Access): MiddlewareHandler<Env> =>
  (context, next) => {
    const { headers, socket } = context.env.incoming;
    const { host = "", origin } = headers;
    const name = hostNameOf(host) ?? "";
    const address = inUrl(socket.localAddress?.replace(/^::ffff:/, "") ?? "localhost");
    if (![...LOOPBACK, address, ...hostNames].includes(name))
      throw refusal(403, "this Host is not served. `fleet serve --allow-host NAME` adds one.");
    const from = parse(origin ?? "");
    // A proxy may have put our own address in place of the name that the browser used.
    const isProxied = !hostNames.includes(name) && hostNames.includes(from?.hostname ?? "");
    if (origin !== undefined && from?.host !== host.toLowerCase() && !isProxied)
      throw refusal(403, "requests from other origins are refused.");
    return next();
  };

/** The name includes the port. Browsers share cookies between ports, so two servers would overwrite each other's. */
const cookieName = ({ env }: Context<Env>): string => `fleet_token_${env.incoming.socket.localPort}`;

export const tokenOnly =
  ({ token }: Access): MiddlewareHandler<Env> =>
  (context, next) => {
    if (bearsToken(context.req.header("Authorization"), token)) return next();
    if (!isToken(getCookie(context, cookieName(context)), token))
      throw refusal(
        401,
        "this needs the token. Open the link that `fleet serve` printed, or send it as a bearer token.",
      );
    // A page on another port of this host is of the same site, and so its requests carry the cookie.
    if (context.req.header("Sec-Fetch-Site")?.endsWith("-site"))
      throw refusal(403, "requests from other origins are refused.");
    return next();
  };

/** Turns the token in a link into a cookie, and takes it out of the address bar. */
export const signIn =
  ({ token, tickets }: Access): MiddlewareHandler<Env> =>
  async (context, next) => {
    const query = new URL(context.req.url).searchParams;
    const offered = query.get("token");
    if (offered === null) return next();
    if (isToken(offered, token) || tickets.delete(offered)) {
      const secure = context.req.header("X-Forwarded-Proto") === "https";
      const options = { httpOnly: true, sameSite: "Strict", maxAge: COOKIE_SECONDS, secure } as const;
      setCookie(context, cookieName(context), token, options);
    }
    query.delete("token");
    return context.redirect(query.size > 0 ? `/?${query}` : "/", 303);
  };
