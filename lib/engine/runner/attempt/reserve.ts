import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { remove } from "../../../system/fs/files.ts";
import { fleetPaths } from "../../journal/layout.ts";

// Each attempt reserves some disk space and frees it at its end, so that the end can be recorded on a full disk.

const RESERVE_BYTES = 64 << 10;

const reservePath = (root: string, token: string): string => join(fleetPaths(root).logs, `.reserve-${token}`);

export const holdReserve = (root: string, token: string): void =>
  writeFileSync(reservePath(root, token), Buffer.alloc(RESERVE_BYTES, token));

export const releaseReserve = (root: string, token: string): void => remove(reservePath(root, token));
