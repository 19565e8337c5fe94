import { join } from "node:path";
import { readTextIfAny, replaceFile } from "../../system/fs/files.ts";
import { fingerprint } from "../../system/text/text.ts";
import { privateDir } from "./user-dirs.ts";
import { warnOnFailure } from "./warnings.ts";

/** Set by the build to a digest of the source, so that no release reads another's cache. */
declare const BUILD_ID: string | undefined;

const checkOf = (body: string): string => `${typeof BUILD_ID === "string" ? BUILD_ID : ""}-${fingerprint(body)}`;

const cachePath = (root: string, name: string): string => join(privateDir(root), `${name}.cache`);

/** Returns JSON after a checksum line, by which `unseal` knows that it is complete and from this build. */
function seal(value: unknown): string {
  const body = JSON.stringify(value);
  return `${checkOf(body)}\n${body}`;
}

function unseal<T>(text: string | undefined): T | undefined {
  const [check, body] = text?.split("\n") ?? [];
  return body && check === checkOf(body) ? JSON.parse(body) : undefined;
}

/** A cache that is missing or damaged only costs time. */
export const readCacheAt = <T>(path: string): T | undefined =>
  unseal(warnOnFailure(`read the cache ${path}`, () => readTextIfAny(path)));

export function writeCacheAt(path: string, value: unknown): void {
  const text = seal(value);
  warnOnFailure(`save the cache ${path}`, () => replaceFile(path, text, { isPrivate: true }));
}

export const readCache = <T>(root: string, name: string): T | undefined => readCacheAt(cachePath(root, name));

export const writeCache = (root: string, name: string, value: unknown): void =>
  writeCacheAt(cachePath(root, name), value);
