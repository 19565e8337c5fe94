import { isUtf8 } from "node:buffer";
import { resolve } from "node:path";
import { badInput, notFound } from "../../system/errors.ts";
import { requireInside } from "../../system/fs/confine.ts";
import { filesUnder, readRange, statIfAny } from "../../system/fs/files.ts";
import { isoTime } from "../../system/text/format.ts";
import { workerNamed } from "../definition/worker-named.ts";
import { workerPaths } from "../journal/layout.ts";
import type { Output, Outputs } from "./schemas/outputs.ts";
import type { FleetSnapshot } from "./snapshot.ts";

const MAX_FILES = 500;
const MAX_BYTES = 1 << 20;

const outputFolder = ({ root, definition }: FleetSnapshot, id: string): string =>
  requireInside(root, workerPaths(root, workerNamed(definition, id).id).output);

export function outputsOf(snapshot: FleetSnapshot, id: string): Outputs {
  const dir = outputFolder(snapshot, id);
  const found = filesUnder(dir, MAX_FILES + 1);
  const files = found.map(({ path, stats }) => ({
    path: path.slice(dir.length + 1),
    bytes: stats.size,
    modified_at: isoTime(stats.mtimeMs),
  }));
  return { files: files.slice(0, MAX_FILES), truncated: found.length > MAX_FILES };
}

export function readOutput(snapshot: FleetSnapshot, id: string, name: string): Output {
  const dir = outputFolder(snapshot, id);
  const path = resolve(dir, name);
  if (!path.startsWith(`${dir}/`)) throw badInput(`${name} is not in the output folder of "${id}".`);
  const stats = statIfAny(requireInside(snapshot.root, path));
  if (!stats?.isFile()) throw notFound(`the output of "${id}" has no file ${name}.`);
  return {
    path: name,
    bytes: stats.size,
    modified_at: isoTime(stats.mtimeMs),
    text: asText(readRange(path, 0, Math.min(stats.size, MAX_BYTES))),
    truncated: stats.size > MAX_BYTES,
  };
}

/**
 * Returns null for binary data. It drops a last character that is incomplete, as when the file is still being written.
 */
function asText(bytes: Buffer): string | null {
  const whole = [0, 1, 2, 3].map((cut) => bytes.subarray(0, Math.max(1, bytes.length - cut))).find(isUtf8);
  return whole && !whole.includes(0) ? String(whole) : null;
}
