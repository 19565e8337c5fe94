import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { readTextIfAny } from "../../../system/fs/files.ts";
import type { Rates, Worker } from "../../definition/definition.ts";
import type { FarHost } from "../../definition/host.ts";
import type { Source } from "../../definition/source.ts";
import type { Bookmark } from "../../journal/journal.ts";

/** All that a runner needs to know. It is a slice of the pin and the journal, so its size is not the fleet's. */
export interface Assignment {
  root: string;
  fleetName: string;
  token: string;
  worker: Worker;
  /** Undefined on this machine. */
  host?: FarHost;
  /** The dependencies that are not DONE, where `on_dependency_failure` lets it start all the same. */
  failedDependencies: string[];
  /** Only with isolation. */
  source: Source | undefined;
  /** The branches in the same repository that it builds on. */
  upstreamWork: { id: string; branch: string; head: string }[];
  prices: Record<string, Rates>;
  keepsPane: boolean;
  socket: string;
  /** From just before the attempt's `started` entry. */
  bookmark: Bookmark;
}

const FILE = "assignment.json";

export function writeAssignment(scratch: string, assignment: Assignment): void {
  mkdirSync(scratch, { recursive: true, mode: 0o700 });
  writeFileSync(join(scratch, FILE), JSON.stringify(assignment));
}

export const readAssignment = (scratch: string): Assignment | undefined =>
  JSON.parse(readTextIfAny(join(scratch, FILE)) ?? "null") ?? undefined;
