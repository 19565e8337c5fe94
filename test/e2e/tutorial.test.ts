import { existsSync } from "node:fs";
import { join } from "node:path";
import { execa } from "execa";
import { expect, test } from "vitest";
import { packagePath } from "../../lib/system/package.ts";
import { shellQuote } from "../../lib/system/text/text.ts";
import { FLEET_ARGV, put, type Rig, read, startRig } from "../support/rig.ts";

/** A `sh` block of the tutorial, and the `text` block after it if the tutorial shows the output. */
interface Step {
  commands: string;
  shownOutput?: string;
}

const ADVICE = "The disk is full, so the upload failed.";

function readSteps(): Step[] {
  const steps: Step[] = [];
  for (const [, language, text] of read(packagePath("references/tutorial.md")).matchAll(/^```(\w*)\n(.*?)^```$/gms)) {
    const last = steps.at(-1);
    if (language === "sh") steps.push({ commands: text.trim() });
    else if (language === "text" && last && last.shownOutput === undefined) last.shownOutput = text;
    else throw new Error(`this block of the tutorial is neither commands nor their output:\n${text}`);
  }
  return steps;
}

/**
 * Removes what depends on timing: durations, the column widths that follow from them, and a very fast relaunch. The
 * first line of a status has no duration until the fleet has run for a moment.
 */
const withoutTiming = (output: string): string =>
  output
    .replace(/\b(\d+m )?\d+s\b/g, "0s")
    .replace(/ · 0s$/gm, "")
    .replace(/(?<=\S) +/g, " ")
    .replace(/^(Relaunched: \S+ is) DONE/m, "$1 RUNNING")
    .trim();

/** Where the tutorial shows `…` in place of some lines, does the same to the real output. */
function shortenedLike(shown: string, output: string): string {
  const [shownLines, lines] = [shown.split("\n"), output.split("\n")];
  const gap = shownLines.indexOf("…");
  if (gap < 0) return output;
  const linesAfterGap = shownLines.length - gap - 1;
  return [...lines.slice(0, gap), "…", ...lines.slice(lines.length - linesAfterGap)].join("\n");
}

/** Returns a function that runs commands with `fleet` on PATH, in the folder where the previous commands ended. */
function openShell(rig: Rig): (commands: string) => Promise<string> {
  put(join(rig.dir, "bin/fleet"), `#!/bin/sh\nexec ${FLEET_ARGV.map(shellQuote).join(" ")} "$@"\n`, 0o755);
  const cwdFile = join(rig.dir, "cwd");
  put(cwdFile, rig.env.HOME);
  return async (commands) => {
    const script = `exec 2>&1\n${commands}\nprintf %s "$PWD" > ${shellQuote(cwdFile)}`;
    const options = { cwd: read(cwdFile), env: rig.env, extendEnv: false, stdin: "ignore" } as const;
    const { stdout } = await execa("/bin/sh", ["-ec", script], options);
    return stdout.replaceAll(rig.env.HOME, "/home/me");
  };
}

test("the tutorial's commands succeed in order, and print what the tutorial shows", async () => {
  const rig = await startRig();
  const run = openShell(rig);
  const project = join(rig.env.HOME, "fleet-tutorial");
  const root = join(project, "logs");
  const agentHasAnswered = rig.agent("advice").then((agent) => agent.succeed({ usd: 0.03, text: ADVICE }));
  const outputs: string[] = [];

  for (const { commands, shownOutput } of readSteps()) {
    // A reader types slowly enough for the first two workers to get this far.
    if (commands === "fleet status logs") {
      await rig.workerUntil(root, "errors", "DONE");
      await rig.workerUntil(root, "latest", ({ last_msg }) => last_msg);
    }
    const output = await run(commands);
    outputs.push(output);
    if (shownOutput === undefined) continue;
    const shown = withoutTiming(shownOutput);
    expect(shortenedLike(shown, withoutTiming(output)), commands).toBe(shown);
  }

  // The tutorial states these results in prose.
  const agentOutput = outputs.find((output) => output.endsWith(ADVICE));
  expect(agentOutput).toContain("1 worker to run (advice)");
  await agentHasAnswered;
  expect(rig.agents.map(({ env }) => env.WORKER_ID)).toEqual(["advice"]);
  expect(rig.agents[0].prompt).toContain(join(root, "workers/summary/result.md"));
  expect(JSON.parse(await rig.ok("list", "--json"))).toEqual([]);
  expect((await rig.tmux("has-session", "-t", "=logs")).exitCode).toBe(1);
  expect(existsSync(project)).toBe(false);
});
