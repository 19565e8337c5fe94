import { readFileSync } from "node:fs";
import { execa } from "execa";
import { adminEnv, clusterPath } from "./cluster.ts";
import { type RemoteMachine, remoteMachine } from "./remote-machine.ts";

export interface SlurmNode extends RemoteMachine {
  /** The name of the node, and of the partition that holds only this node. */
  name: string;
  /** Its entry under `hosts`, with these settings. */
  entry(settings?: object): { slurm: object };
  /** Its partition's jobs, the ended ones too, oldest first. */
  jobs(): Promise<{ id: string; name: string; state: string }[]>;
  /** Ends every process on it at once, for good. */
  crash(): void;
  /** Makes the node stop responding without closing its connections, as in a power cut. */
  freeze(): Promise<void>;
}

let taken = 0;

/** Runs one of Slurm's commands as its administrator. */
export const slurm = async (program: string, ...args: string[]): Promise<string> =>
  (await execa(program, args, { env: adminEnv(), extendEnv: false, cwd: "/", stdin: "ignore" })).stdout;

/** Returns a node that no test has used yet. */
export function takeSlurmNode(): SlurmNode {
  const name = `n${++taken}`;
  const holder = Number(readFileSync(clusterPath(`${name}.pid`), "utf8"));
  const machine = remoteMachine(() => holder, /^slurmd /);
  return {
    ...machine,
    name,
    entry: (settings) => ({ slurm: { partition: name, ...settings } }),
    async jobs() {
      const listing = await slurm("squeue", "--noheader", "--states=all", "--sort=i", "-p", name, "-o", "%i %j %T");
      return listing.split("\n").flatMap((line) => {
        const [id, name = "", state = ""] = line.split(" ");
        return id ? { id, name, state } : [];
      });
    },
    crash: () => void process.kill(holder, "SIGKILL"),
    freeze: async () => void (await machine.sh("kill -STOP $(ps -eo pid= | grep -vw $$) 2>/dev/null || :")),
  };
}
