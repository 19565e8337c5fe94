import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { makeDir, readTextIfAny } from "../../../system/fs/files.ts";
import { fillAddedKeys } from "../../definition/added-keys.ts";
import type { Rates, Worker } from "../../definition/definition.ts";
import type { RemoteHost } from "../../definition/host.ts";
import type { RepoSource } from "../../definition/source.ts";
import type { Bookmark } from "../../journal/journal.ts";
import type { Work } from "../../journal/work.ts";
import { ASSIGNMENT_FILE } from "../../state-dir/user-dirs.ts";
import type { Briefing } from "../agent/briefing.ts";

/**
 * What the supervisor hands a runner for one attempt. It holds only this worker's part of the pinned definition and the
 * journal, so its size does not grow with the fleet.
 */
export interface Assignment {
  root: string;
  fleetName: string;
  token: string;
  worker: Worker;
  /** The prompt with its templates filled. Left out if the fleet has none, and the runner then reads it. */
  prompt?: string;
  /** What a judge is told about the work, or a worker about the verdicts on its own. */
  briefing?: Briefing;
  /** For the reviewer of an isolated worker: the workspace in which it runs. */
  reviewed?: { work: Work; source: RepoSource };
  /** Left out if the attempt runs on this machine. */
  host?: RemoteHost;
  /** The dependencies that are not DONE, if `on_dependency_failure` lets the worker start without them. */
  failedDependencies: string[];
  /** The repository of an isolated worker. */
  source: RepoSource | undefined;
  /** The dependencies' branches in the same repository, which are merged into the workspace. */
  upstreamWork: { id: string; branch: string; head: string }[];
  prices: Record<string, Rates>;
  /** Whether the window stays open after the worker is DONE. */
  keepsPane: boolean;
  /** The tmux server's socket. */
  socket: string;
  /** The place in the journal just before the attempt's `started` entry. */
  bookmark: Bookmark;
}

export function writeAssignment(scratch: string, assignment: Assignment): void {
  makeDir(scratch, 0o700);
  writeFileSync(join(scratch, ASSIGNMENT_FILE), JSON.stringify(assignment));
}

export function readAssignment(scratch: string): Assignment | undefined {
  const assignment: Assignment | null = JSON.parse(readTextIfAny(join(scratch, ASSIGNMENT_FILE)) ?? "null");
  // After an upgrade, the supervisor that is still running is of the earlier release.
  if (assignment) fillAddedKeys(assignment.worker);
  return assignment ?? undefined;
}
