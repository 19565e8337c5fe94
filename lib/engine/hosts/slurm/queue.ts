import { mkdirSync } from "node:fs";
import { join } from "node:path";
import { withLock } from "../../../system/fs/lock.ts";
import { oneLine } from "../../../system/text/text.ts";
import { readCache, writeCache } from "../../state-dir/cache.ts";
import { privateDir } from "../../state-dir/user-dirs.ts";
import { warn } from "../../state-dir/warnings.ts";
import { type ClientResult, runClient } from "../run-client.ts";
import { slurmEnvironment } from "./environment.ts";

export interface JobRecord {
  id: string;
  name: string;
  state: string;
  reason: string;
  nodes: string;
  /** While the job is queued, there may be several, separated by commas. */
  partitions?: string;
}

export const runSlurm = (program: string, args: string[]): Promise<ClientResult> =>
  runClient(program, args, { env: slurmEnvironment(), timeout: 20_000 });

export const POLL_MS = 2000;

/** Returns the longest time that the scheduler takes to look at a queued job again, with a margin. */
export async function schedulingRoundMs(): Promise<number> {
  // Without an answer, Slurm's default applies.
  const { stdout } = await runSlurm("scontrol", ["show", "config"]);
  return (Number(/\bsched_interval=(\d+)/.exec(stdout)?.[1] ?? 60) + 5) * 1000;
}

interface Listing {
  askedAt: number;
  jobs: JobRecord[];
}

/**
 * Returns the job from a listing that was made at `since` or later. All runners of a fleet share one listing, to spare
 * the controller. No accounting database is needed, since an ended job stays listed for some minutes.
 */
export async function jobNamed(root: string, name: string, since: number): Promise<JobRecord | undefined> {
  const fresh = (): Listing | undefined => {
    const listing = readCache<Listing>(root, "slurm");
    return listing && listing.askedAt >= since && listing.askedAt <= Date.now() ? listing : undefined;
  };
  mkdirSync(privateDir(root), { recursive: true, mode: 0o700 });
  const { jobs } = fresh() ?? (await withLock(join(privateDir(root), "slurm.lock"), () => fresh() ?? list(root)));
  return jobs.find((job) => job.name === name);
}

async function list(root: string): Promise<Listing> {
  const askedAt = Date.now();
  const args = ["--noheader", "--all", "--states=all", `--user=${process.getuid?.()}`, "--format=%i|%T|%N|%P|%j|%r"];
  const { failed, stdout, stderr } = await runSlurm("squeue", args);
  if (failed) warn(`could not list Slurm's jobs: ${oneLine(stderr) || "squeue gave no reason"}`);
  const jobs = stdout.split("\n").flatMap((line) => {
    const [id = "", state = "", nodes = "", partitions = "", name = "", ...reason] = line.split("|");
    return name.startsWith("fleet-") ? { id, state, nodes, partitions, name, reason: reason.join("|") } : [];
  });
  writeCache(root, "slurm", { askedAt, jobs });
  return { askedAt, jobs };
}
