import { type ChildProcess, spawn } from "node:child_process";
import { messageOf } from "../errors.ts";
import { which } from "./which.ts";

type Argv = [program: string, ...args: string[]];

/** What systemd-inhibit says where there is no login manager, as in a container. Nothing there would obey it. */
const NO_LOGIN_MANAGER = /Failed to connect to .*bus|not been booted with systemd|org\.freedesktop\.login1/;

/**
 * Returns the ways to keep this machine awake, the best first. Each ends when this process does, even by SIGKILL:
 * caffeinate watches the pid, and `cat` reads a pipe from here. Over SSH, systemd may grant only the weaker `idle`.
 */
function inhibitors(why: string): Argv[] {
  const caffeinate = which("caffeinate", process.env.PATH);
  if (caffeinate) return [[caffeinate, "-i", "-w", `${process.pid}`]];
  const inhibit = which("systemd-inhibit", process.env.PATH);
  if (!inhibit) return [];
  return ["sleep", "idle"].map((what) => [inhibit, `--what=${what}`, "--who=fleet", `--why=${why}`, "cat"]);
}

/** Keeps the machine from going to sleep by itself, until the returned function is called or this process ends. */
export function inhibitSleep(why: string, onFailure: (cause: string) => void): () => void {
  let child: ChildProcess | undefined;
  let isReleased = false;

  function start([first, ...others]: Argv[]): void {
    if (!first) return;
    const [program, ...args] = first;
    let said = "";
    // Without a terminal it cannot ask for a password.
    const env = { ...process.env, LC_ALL: "C" };
    child = spawn(program, args, { cwd: "/", env, detached: true, stdio: ["pipe", "ignore", "pipe"] });
    child.stderr?.on("data", (chunk) => {
      said = `${said}${chunk}`.slice(-1000);
    });
    child.on("error", (error) => {
      said = messageOf(error);
    });
    child.once("close", (code, signal) => {
      if (isReleased || NO_LOGIN_MANAGER.test(said)) return;
      if (others.length > 0) start(others);
      else onFailure(`${program}: ${said.trim() || `it ended with ${signal ?? `code ${code}`}`}`);
    });
  }

  start(inhibitors(why));
  return () => {
    isReleased = true;
    child?.stdin?.destroy();
    child?.kill();
  };
}
