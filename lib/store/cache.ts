import { join } from "node:path";
import { bestEffort, readTextIfAny, replaceFile } from "../system/files.ts";
import { fingerprint } from "../system/text.ts";
import { privateDir } from "./user-dirs.ts";

/** Set by the build to a digest of the source, so that no release reads another's cache. */
declare const BUILD_ID: string | undefined;

const checkOf = (body: string): string => `${typeof BUILD_ID === "string" ? BUILD_ID : ""}-${fingerprint(body)}`;

const cachePath = (root: string, name: string): string => join(privateDir(root), `${name}.cache`);

/** A cache that is missing or damaged only costs time. */
export function readCacheAt<T>(path: string): T | undefined {
  const [check, body] = readTextIfAny(path)?.split("\n") ?? [];
  return body && check === checkOf(body) ? JSON.parse(body) : undefined;
}

export function writeCacheAt(path: string, value: unknown): void {
  const body = JSON.stringify(value);
  bestEffort(() => replaceFile(path, `${checkOf(body)}\n${body}`, { isPrivate: true }));
}

export const readCache = <T>(root: string, name: string): T | undefined => readCacheAt(cachePath(root, name));

export const writeCache = (root: string, name: string, value: unknown): void =>
  writeCacheAt(cachePath(root, name), value);
