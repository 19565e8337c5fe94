import { createInterface } from "node:readline/promises";
import { parseArgs } from "node:util";
import type { DryRun } from "../lib/engine/control/dry-run.ts";
import { remark } from "../lib/interfaces/cli/output.ts";
import { EXIT } from "../lib/system/errors.ts";
import { formatCap } from "../lib/system/text/format.ts";
import { shellQuote } from "../lib/system/text/text.ts";
import { EXAMPLES, type Example } from "./demo/examples.ts";
import { openStage, type Stage } from "./demo/stage.ts";

const SCRIPTED = `The model is scripted. tmux, Claude Code and Codex are real, but their answers come from a server on this
machine: no key is needed, nothing is billed, and the costs are made-up token counts at list prices.`;

const INTERRUPTED = 130;

const { example, isLive } = readArguments();

const interruption = new AbortController();
const { signal } = interruption;
for (const name of ["SIGINT", "SIGTERM", "SIGHUP"]) process.on(name, () => interruption.abort());

const stage = await openStage(example, { isLive });
try {
  const exitCode = await perform(stage);
  process.exitCode = signal.aborted ? INTERRUPTED : exitCode;
} finally {
  if (signal.aborted) remark("\nStopping the fleet...");
  await stage.close();
  remark(`\nRemoved the demo's folder and its tmux server.${isLive ? "" : " The model was scripted."}`);
}

function readArguments(): { example: Example; isLive: boolean } {
  try {
    const { values } = parseArgs({ options: { example: { type: "string" }, live: { type: "boolean" } } });
    const example = EXAMPLES.find(({ name }) => name === (values.example ?? name));
    if (example) return { example, isLive: values.live === true };
  } catch {
    // The usage says more than Node's own message.
  }
  remark(`Usage: npm run demo -- [--example ${EXAMPLES.map(({ name }) => name).join("|")}] [--live]`);
  return process.exit(EXIT.badInput);
}

async function perform({ fleet, root, tmuxDir }: Stage): Promise<number> {
  if (!isLive) remark(SCRIPTED);
  else if (!(await isAgreed(fleet))) return EXIT.failed;
  remark(`\nTo see the workers' windows, in another terminal: TMUX= TMUX_TMPDIR=${shellQuote(tmuxDir)} tmux attach\n`);

  const show = async (command: string, ...flags: string[]): Promise<number> => {
    if (signal.aborted) return INTERRUPTED;
    remark(["$ fleet", command, shellQuote(root), ...flags].join(" "));
    const { exitCode } = await fleet(command, flags, { stdout: "inherit", stderr: "inherit", cancelSignal: signal });
    remark("");
    return exitCode ?? EXIT.failed;
  };
  const outcome = await show("launch", "--wait");
  if (example.repo) await show("diff", "--stat");
  return (await show("report")) || outcome;
}

/** Without a terminal to ask on, --live itself is the consent. */
async function isAgreed(fleet: Stage["fleet"]): Promise<boolean> {
  const { exitCode, stdout } = await fleet("launch", ["--dry-run", "--json"], { stderr: "inherit" });
  if (exitCode !== 0) return false;
  const { max_cost_usd }: Pick<DryRun, "max_cost_usd"> = JSON.parse(String(stdout));
  if (max_cost_usd === null) throw new Error("every agent of the example needs a cap");
  remark(
    "\nThis runs your own Claude Code and Codex, with your login, on real models.\n" +
      `The most that it can cost: ${formatCap(max_cost_usd)}, plus a response or two where a worker crosses its cap.`,
  );
  if (!process.stdin.isTTY) return true;
  const terminal = createInterface({ input: process.stdin, output: process.stderr });
  const closed = new Promise<string>((resolve) => terminal.once("close", () => resolve("")));
  const answer = await Promise.race([terminal.question("Go on? [y/N] ", { signal }).catch(() => ""), closed]);
  terminal.close();
  return /^y(es)?$/i.test(answer.trim());
}
