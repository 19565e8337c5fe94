import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { join } from "node:path";
import { execa } from "execa";
import { onTestFinished } from "vitest";
import { which } from "../../../lib/system/process/which.ts";
import { FLEET_ARGV, put, type Rig, read } from "../../support/rig.ts";

const ADMIN = { PATH: "/usr/sbin:/usr/bin:/sbin:/bin" };
const NAMESPACES = ["--pid", "--mount-proc", "--kill-child"];

// This script runs as PID 1 until its stdin closes. It hides the machine's own crontabs before it starts cron.
const INIT = `
  for folder in /run /var/spool/cron /etc/cron.d; do mount -t tmpfs -o mode=755 empty $folder; done
  install -d -m 1730 -g crontab /var/spool/cron/crontabs
  mount --bind "$1/no-jobs" /etc/crontab; mount --bind "$1/passwd" /etc/passwd
  cron -f </dev/null >&2 &
  echo up; read -r`;

export function whyNoCron(): string | undefined {
  if (process.getuid?.() !== 0) return "a private cron needs root";
  if (!which("cron", ADMIN.PATH)) return "Debian's cron is not installed";
  return spawnSync("unshare", [...NAMESPACES, "true"]).status === 0 ? undefined : "namespaces cannot be made here";
}

/** Starts a real cron in its own mount and PID namespaces. Returns a function that runs `fleet` inside them. */
export async function startPrivateCron({ dir, env }: Rig): Promise<(...args: string[]) => Promise<string>> {
  put(join(dir, "no-jobs"), "", 0o644);
  put(join(dir, "passwd"), read("/etc/passwd").replace(/^root:.*/m, `root:x:0:0:root:${env.HOME}:/bin/sh`));
  const holder = spawn("unshare", [...NAMESPACES, "bash", "--norc", "-ec", INIT, "init", dir], {
    env: ADMIN,
    stdio: ["pipe", "pipe", "inherit"],
  });
  const ended = once(holder, "exit");
  onTestFinished(async () => {
    holder.stdin.end();
    await ended;
  });
  await once(holder.stdout, "readable");
  if (!holder.stdout.read()) throw new Error("the private cron did not start");
  const inside = [`--mount=/proc/${holder.pid}/ns/mnt`, `--pid=/proc/${holder.pid}/ns/pid_for_children`];
  return async (...args) =>
    (await execa("nsenter", [...inside, ...FLEET_ARGV, ...args], { env, extendEnv: false, stdin: "ignore" })).stdout;
}
