import { sleep } from "../../lib/system/process/process.ts";
import { shellQuote } from "../../lib/system/text/text.ts";
import { FLEET_ARGV, type Rig } from "./rig.ts";

/** The command under test, for a shell line. */
export const FLEET = FLEET_ARGV.map(shellQuote).join(" ");

/** The visible text of a pane, once it fits. With `-e` among the flags it keeps its colours. */
export async function paneShowing(rig: Rig, target: string, wanted: string | RegExp, ...flags: string[]) {
  let text = "";
  const deadline = Date.now() + 60_000;
  const fits = () => (typeof wanted === "string" ? text.includes(wanted) : wanted.test(text));
  // A pane sends no event when its content changes.
  for (; !fits(); await sleep(30)) {
    if (Date.now() > deadline) throw new Error(`${target} never showed ${wanted}:\n${text}`);
    text = (await rig.tmux("capture-pane", "-p", ...flags, "-t", target)).stdout;
  }
  return text.trimEnd();
}

export const windowsOf = async (rig: Rig, session = "fleet") =>
  (await rig.tmux("list-windows", "-t", `=${session}`, "-F", "#W")).stdout.split("\n").filter(Boolean).sort();

let terminals = 0;

/** A real terminal that runs a shell line, and then shows `[exit N]`. To fleet, it is outside tmux. */
export async function openTerminal(rig: Rig, line: string, { columns = 80, rows = 24 } = {}) {
  const name = `terminal${++terminals}`;
  const target = `=${name}:`;
  const env = Object.entries({ ...rig.env, TERM: "xterm" }).map(([key, value]) => `${key}=${value}`);
  const argv = ["env", "-i", ...env, "sh", "-c", `${line}; echo "[exit $?]"; exec cat`];
  await rig.tmux("new-session", "-d", "-s", name, "-x", `${columns}`, "-y", `${rows}`, "-c", rig.dir, "--", ...argv);
  return {
    showing: (wanted: string | RegExp, ...flags: string[]) => paneShowing(rig, target, wanted, ...flags),
    press: (...keys: string[]) => rig.tmux("send-keys", "-t", target, ...keys),
    resize: (width: number, height = rows) =>
      rig.tmux("resize-window", "-t", target, "-x", `${width}`, "-y", `${height}`),
    /** As a terminal pastes: between marks, if the program has asked for them. */
    paste: (text: string) => rig.tmux("set-buffer", text, ";", "paste-buffer", "-p", "-t", target),
    /** What tmux makes of a format such as `#{alternate_on}`. */
    ask: async (format: string) => (await rig.tmux("display-message", "-p", "-t", target, format)).stdout,
    close: () => rig.tmux("kill-session", "-t", target),
  };
}

/** Collects what a command that is still running prints. */
export function listen(child: ReturnType<Rig["fleet"]>, stream: "stdout" | "stderr" = "stdout") {
  let text = "";
  let wake = () => {};
  child[stream].setEncoding("utf8").on("data", (chunk: string) => {
    text += chunk;
    wake();
  });
  /** All that it has printed, once that holds `wanted`. */
  return async (wanted: string): Promise<string> => {
    while (!text.includes(wanted)) {
      const more = new Promise<void>((resolve) => {
        wake = resolve;
      });
      const ended = await Promise.race([more, child]);
      if (ended && !text.includes(wanted)) throw new Error(`it ended without "${wanted}":\n${text}\n${ended.stderr}`);
    }
    return text;
  };
}
