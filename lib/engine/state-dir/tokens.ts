import { createHash, randomBytes, timingSafeEqual } from "node:crypto";
import { chmodSync } from "node:fs";
import { join } from "node:path";
import { badInput } from "../../system/errors.ts";
import { createFile } from "../../system/fs/create-file.ts";
import { makeDir, readTextIfAny } from "../../system/fs/files.ts";
import { stateDir } from "./user-dirs.ts";

// The tokens that give access to `fleet serve` and `fleet mcp --http`.

export const SAFE_LENGTH = 16;

function checked(token: string, source: string, leastLength: number): string {
  if (/^[\w.~+/=-]+$/.test(token) && token.length >= leastLength) return token;
  const length = leastLength > 1 ? `at least ${leastLength} ` : "";
  throw badInput(`the token in ${source} must be ${length}letters, digits or "-._~+/=". Remove it to get a new one.`);
}

/** Returns the token from a variable, and removes that from the environment, which the workers inherit. */
export function takeGivenToken(variable: string, leastLength = SAFE_LENGTH): string | undefined {
  const token = process.env[variable];
  delete process.env[variable];
  return token ? checked(token, variable, leastLength) : undefined;
}

export const newSecret = (): string => randomBytes(32).toString("hex");

/** Returns the token saved in the state folder, creating it once, so that configured clients keep working. */
export function savedToken(fileName: string): string {
  const path = join(stateDir(), fileName);
  makeDir(stateDir(), 0o700);
  createFile(path, `${newSecret()}\n`, 0o600);
  chmodSync(path, 0o600);
  return checked(readTextIfAny(path)?.trim() ?? "", path, SAFE_LENGTH);
}

const digestOf = (text: string): Buffer => createHash("sha256").update(text).digest();

/** Digests are compared, so that the time taken tells nothing of the token, not even its length. */
export const isToken = (offered: string | undefined, token: string): boolean =>
  timingSafeEqual(digestOf(offered ?? ""), digestOf(token));

export const bearsToken = (authorization: string | undefined, token: string): boolean =>
  isToken(/^Bearer +(\S+)$/i.exec(authorization ?? "")?.[1], token);
