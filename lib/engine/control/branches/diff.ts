import { badInput, FleetError } from "../../../system/errors.ts";
import { workerNamed } from "../../definition/worker-named.ts";
import type { Fleet } from "../../fleet.ts";
import { largeFilesAmong } from "../../git/bulk.ts";
import { changedFiles, forkPointOf, PLAIN_DIFF } from "../../git/changes.ts";
import { diffTargetOf } from "../../git/diff-target.ts";
import { Git } from "../../git/git.ts";
import { isRepository } from "../../git/main-repository.ts";
import { followMovedRepo } from "../../git/open.ts";
import { patchOf } from "../../git/patch.ts";
import { streamGit } from "../../git/stream.ts";
import { mayHaveWork, workersNamed } from "./selection.ts";

interface Changes {
  id: string;
  repo: string;
  branch: string;
  files_changed: string[];
  /** The files that are too large for the patch. */
  large_files: string[];
}

export interface Diff extends Changes {
  /** The patch, or its summary. */
  diff: string;
  /** Whether `diff` was cut at the limit. */
  truncated: boolean;
}

interface OpenDiff extends Changes {
  /** Runs git, and yields the patch or its summary. */
  read(): AsyncIterable<Buffer>;
}

/** This is more than MCP and HTTP pass on, even where each character takes three bytes. */
const DEFAULT_MAX_BYTES = 7 << 20;

/** Returns the workers' changes, with at most `maxBytes` of each patch. */
export async function diff(
  fleet: Fleet,
  id: string | undefined,
  { stat = false, maxBytes = DEFAULT_MAX_BYTES },
): Promise<Diff[]> {
  const diffs: Diff[] = [];
  for (const { read, ...changes } of await openDiffs(fleet, id, { stat })) {
    const chunks: Buffer[] = [];
    let size = 0;
    for await (const chunk of read()) {
      chunks.push(chunk);
      size += chunk.length;
      if (size > maxBytes) break;
    }
    const text = String(Buffer.concat(chunks, Math.min(size, maxBytes))).replace(/\n$/, "");
    diffs.push({ ...changes, diff: text, truncated: size > maxBytes });
  }
  return diffs;
}

/** Finds each worker's own changes, including uncommitted ones, without those of its dependencies. */
export async function openDiffs(fleet: Fleet, id: string | undefined, { stat = false }): Promise<OpenDiff[]> {
  const { definition, state } = await fleet.snapshot();
  const workers = id === undefined ? definition.workers : workersNamed(definition, id);
  const named = id === undefined ? workers : [workerNamed(definition, id), ...workers];
  if (named.every((worker) => worker.isolation === "none" && !state.workers.get(worker.id)?.work)) {
    throw badInput(
      `${id === undefined ? "no worker has" : `worker "${id}" has no`} "isolation", so git cannot tell its changes from others'.`,
    );
  }
  const sources = new Map(fleet.pin()?.sources);
  const diffs: OpenDiff[] = [];
  for (const worker of workers) {
    const recorded = state.workers.get(worker.id)?.work;
    if (!recorded || !mayHaveWork(state, worker)) continue;
    const work = await followMovedRepo(recorded, sources.get(worker.id));
    const dir = work.repo;
    if (!isRepository(dir))
      throw new FleetError(
        `the repository of "${worker.id}" is gone: ${work.repo}. If it has moved, run \`fleet resume\`.`,
      );
    const repo = new Git(dir);
    const { git, head, tree } = (await diffTargetOf(work)) ?? {
      git: repo,
      head: (await repo.tipOf(work.branch)) ?? work.head,
    };
    const range = [await forkPointOf(git, work, head), tree ?? head];
    const files = await changedFiles(git, range);
    const large = await largeFilesAmong(git, files);
    diffs.push({
      id: worker.id,
      repo: dir,
      branch: work.branch,
      files_changed: files.map(({ path }) => path),
      large_files: large.map(({ path }) => path),
      read: () => (stat ? streamGit(git, [...PLAIN_DIFF, "--stat", ...range]) : patchOf(git, range, large)),
    });
  }
  return diffs;
}
