import { basename, isAbsolute, join } from "node:path";
import type { Worker } from "../../engine/definition/index.ts";
import { Fleet } from "../../engine/fleet.ts";
import { latestAttempt, workerPaths } from "../../engine/journal/index.ts";
import { warn, warnOnFailure } from "../../engine/state-dir/index.ts";
import { messageOf } from "../../system/errors.ts";
import { workTreeOf } from "../../system/fs/work-tree.ts";
import { isoTime } from "../../system/text/format.ts";
import type { Repository } from "../repositories/schemas.ts";
import { type OriginLookup, readFleetText } from "./documents.ts";
import { realPathIfAny } from "./sources.ts";

/**
 * Returns a function that tells what a worker of this fleet was asked, and where. If the fleet cannot be read, or the worker
 * is no longer in it, the origin holds only the worker's prompt.md, so that its result can still be found.
 */
export async function originsInFleet(root: string): Promise<OriginLookup> {
  const snapshot = await new Fleet(root).snapshot().catch((error) => {
    warn(`could not read the fleet in ${root}: ${messageOf(error)}`);
    return undefined;
  });
  const workers = new Map(snapshot?.definition.workers.map((worker) => [worker.id, worker]));
  return (id) => {
    const worker = workers.get(id);
    const attempt = snapshot && latestAttempt(snapshot.state, id);
    const host = attempt?.host ?? null;
    const promptPath = join(workerPaths(root, id).dir, "prompt.md");
    const prompt = warnOnFailure(`search ${promptPath}`, () => readFleetText(root, promptPath));
    return {
      kind: "result",
      question: (prompt || worker?.task || worker?.description || "").trim(),
      repository: worker ? repositoryOf(worker, host) : null,
      host,
      ...(attempt?.phase.kind === "ended" && { at: isoTime(attempt.phase.at) }),
    };
  };
}

/** A folder that exists on this machine counts as local, even if the worker ran on a host that shares it. */
function repositoryOf({ repo, cwd }: Worker, host: string | null): Repository | null {
  const dir = repo ?? cwd;
  if (!isAbsolute(dir)) return null;
  const localPath = realPathIfAny(dir);
  if (!localPath) return { name: `${host ? `${host}:` : ""}${basename(dir)}`, path: dir, host };
  const path = workTreeOf(localPath) ?? localPath;
  return { name: basename(path), path, host: null };
}
