import { ForksPoolWorker, type PoolRunnerInitializer } from "vitest/node";
import { WITH_CLUSTER } from "./cluster.ts";

class WorkerInCluster extends ForksPoolWorker {
  override readonly name = "cluster";

  /** vitest forks `process.execPath` before its first `await`, and has no setting for another program. */
  override start(): Promise<void> {
    const node = process.execPath;
    this.execArgv = [node, ...this.execArgv];
    process.execPath = WITH_CLUSTER;
    try {
      return super.start();
    } finally {
      process.execPath = node;
    }
  }
}

/** Runs each test file in a cluster of its own. */
export const CLUSTER_POOL: PoolRunnerInitializer = {
  name: "cluster",
  createPoolWorker: (options) => new WorkerInCluster(options),
};
