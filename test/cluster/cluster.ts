import { spawnSync } from "node:child_process";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

export const WITH_CLUSTER = fileURLToPath(new URL("with-cluster", import.meta.url));

export const isInCluster = process.env.CLUSTER_DIR !== undefined;

/** Returns what this machine lacks for the cluster, or null if it has everything. */
export function whyNoCluster(): string | null {
  const { status, stderr, error } = spawnSync(WITH_CLUSTER, ["--check"], { encoding: "utf8" });
  return status === 0 ? null : (error?.message ?? stderr.trim());
}

export function clusterPath(...parts: string[]): string {
  if (!process.env.CLUSTER_DIR) throw new Error("this has to run under test/cluster/with-cluster");
  return join(process.env.CLUSTER_DIR, ...parts);
}

/** The whole environment of the tests' own calls to the cluster. */
export const adminEnv = (): Record<string, string> => ({
  PATH: "/usr/sbin:/usr/bin:/sbin:/bin",
  SLURM_CONF: clusterPath("slurm.conf"),
});
