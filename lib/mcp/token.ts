import { createHash, randomBytes, timingSafeEqual } from "node:crypto";
import { chmodSync, linkSync } from "node:fs";
import { join } from "node:path";
import { stateDir } from "../store/user-dirs.ts";
import { badInput } from "../system/errors.ts";
import { bestEffort, readTextIfAny, remove, replaceFile } from "../system/files.ts";

export const TOKEN_VARIABLE = "FLEET_MCP_TOKEN";

function checked(token: string, source: string): string {
  if (/^[\w.~+/=-]{16,}$/.test(token)) return token;
  throw badInput(
    `the token in ${source} must be at least 16 letters, digits or "-._~+/=". Remove it to get a new one.`,
  );
}

/** Takes it out of the environment, which the workers inherit. */
export function takeGivenToken(): string | undefined {
  const token = process.env[TOKEN_VARIABLE];
  delete process.env[TOKEN_VARIABLE];
  return token ? checked(token, TOKEN_VARIABLE) : undefined;
}

/** It lasts, so that a client that was added once goes on working. */
export function savedToken(): string {
  const path = join(stateDir(), "mcp-token");
  const draft = `${path}.${process.pid}.new`;
  replaceFile(draft, `${randomBytes(32).toString("hex")}\n`, { isPrivate: true });
  // A link leaves a token that is there as it is, even if it came a moment ago.
  bestEffort(() => linkSync(draft, path));
  remove(draft);
  chmodSync(path, 0o600);
  return checked(readTextIfAny(path)?.trim() ?? "", path);
}

const digestOf = (text: string): Buffer => createHash("sha256").update(text).digest();

/** Digests are compared, so that the time taken tells nothing of the token, not even its length. */
export function bearsToken(authorization: string | undefined, token: string): boolean {
  const [, offered = ""] = /^Bearer +(\S+)$/i.exec(authorization ?? "") ?? [];
  return timingSafeEqual(digestOf(offered), digestOf(token));
}
