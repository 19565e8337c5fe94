import { execa } from "execa";
import { adminEnv } from "./cluster.ts";

interface RemoteProcess {
  /** Valid only on that machine. */
  pid: number;
  isSuspended: boolean;
  command: string;
}

export interface RemoteMachine {
  /** Runs a script on the machine without using the network, and returns its output. Throws if it fails. */
  sh(script: string, ...args: string[]): Promise<string>;
  /** Lists the processes, except the machine's own daemons. */
  processes(): Promise<RemoteProcess[]>;
}

/** `holder` returns the pid of the `unshare` that made the machine's namespaces, and `own` matches its daemons. */
export function remoteMachine(holder: () => number, own: RegExp): RemoteMachine {
  async function run(...argv: string[]): Promise<string> {
    const namespaces = [`--mount=/proc/${holder()}/ns/mnt`, `--pid=/proc/${holder()}/ns/pid_for_children`];
    return (await execa("nsenter", [...namespaces, ...argv], { env: adminEnv(), extendEnv: false })).stdout;
  }
  return {
    sh: (script, ...args) => run("sh", "-ec", script, "sh", ...args),
    async processes() {
      const listing = await run("ps", "-eww", "-o", "pid=,stat=,args=");
      return listing.split("\n").flatMap((line) => {
        const [, pid = "", state = "", command = ""] = /^ *(\d+) (\S)\S* +(.*)$/.exec(line) ?? [];
        if (pid === "1" || state === "Z" || command.startsWith("ps -eww") || own.test(command)) return [];
        return { pid: Number(pid), isSuspended: state === "T", command };
      });
    },
  };
}
