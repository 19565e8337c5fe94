import { readFileSync } from "node:fs";
import { extname } from "node:path";
import type { Context, MiddlewareHandler } from "hono";
import { newSecret } from "../../engine/state-dir/tokens.ts";
import { namesIn } from "../../system/fs/files.ts";
import { packagePath } from "../../system/package.ts";

// Serves the page's static files. They hold no data, so they need no token.

const MEDIA_TYPES: Record<string, string> = {
  ".js": "text/javascript; charset=utf-8",
  ".css": "text/css; charset=utf-8",
  ".svg": "image/svg+xml",
};

const NOTHING_ALLOWED = "default-src 'none'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'";

export const HEADERS = {
  "Content-Security-Policy": NOTHING_ALLOWED,
  "Cache-Control": "no-store",
  "Cross-Origin-Opener-Policy": "same-origin",
  "Cross-Origin-Resource-Policy": "same-origin",
  "Referrer-Policy": "same-origin",
  "X-Content-Type-Options": "nosniff",
};

export function indexPage(context: Context): Response {
  // xterm.js writes style elements.
  const nonce = newSecret();
  const own = `script-src 'self'; style-src 'self' 'nonce-${nonce}'; img-src 'self'; connect-src 'self'`;
  context.header("Content-Security-Policy", `${NOTHING_ALLOWED}; ${own}`);
  return context.html(readFileSync(packagePath("dist", "web", "index.html"), "utf8").replaceAll("%NONCE%", nonce));
}

export const asset: MiddlewareHandler = async (context, next) => {
  const name = context.req.path.slice(1);
  const type = MEDIA_TYPES[extname(name)];
  if (!type || !namesIn(packagePath("dist", "web")).includes(name)) return next();
  return context.body(readFileSync(packagePath("dist", "web", name)), 200, { "Content-Type": type });
};
