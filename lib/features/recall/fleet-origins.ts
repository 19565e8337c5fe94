import { basename, isAbsolute, join } from "node:path";
import type { Worker } from "../../engine/definition/definition.ts";
import { workerPaths } from "../../engine/journal/layout.ts";
import { latestAttempt } from "../../engine/journal/state.ts";
import { FleetReader } from "../../engine/status/reader.ts";
import { workTreeOf } from "../../system/fs/work-tree.ts";
import { isoTime } from "../../system/text/format.ts";
import type { Project } from "../repositories/project.ts";
import { type Origin, textInFleet } from "./documents.ts";
import { realPathIfAny } from "./sources.ts";

/** The results of a fleet that cannot be read, and of workers that have left it, are still found by their words. */
export async function originsInFleet(root: string): Promise<(id: string) => Origin> {
  const look = await new FleetReader(root).look().catch(() => undefined);
  const workers = new Map(look?.definition.workers.map((worker) => [worker.id, worker]));
  return (id) => {
    const worker = workers.get(id);
    const attempt = look && latestAttempt(look.state, id);
    const host = attempt?.host ?? null;
    const prompt = textInFleet(root, join(workerPaths(root, id).dir, "prompt.md"));
    return {
      kind: "result",
      question: (prompt || worker?.task || worker?.description || "").trim(),
      project: worker ? projectOf(worker, host) : null,
      host,
      ...(attempt?.phase.kind === "ended" && { at: isoTime(attempt.phase.at) }),
    };
  };
}

function projectOf({ repo, cwd }: Worker, host: string | null): Project | null {
  const dir = repo ?? cwd;
  if (!isAbsolute(dir)) return null;
  const here = realPathIfAny(dir);
  if (!here) return { name: `${host ? `${host}:` : ""}${basename(dir)}`, path: dir, host };
  const path = workTreeOf(here) ?? here;
  return { name: basename(path), path, host: null };
}
