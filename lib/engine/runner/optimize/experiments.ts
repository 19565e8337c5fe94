// What the rounds of an autoresearch fleet have on top of those of any `optimize`. Its prompts were written for an agent
// that measures, records and reverts by itself.

import { copyFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { staysInside } from "../../../system/fs/confine.ts";
import { makeDir, readTextIfAny, remove } from "../../../system/fs/files.ts";
import { pathWithin, resolveLinks } from "../../../system/fs/paths.ts";
import { listSome, plural } from "../../../system/text/text.ts";
import { isSourceFile } from "../../definition/dag-fleet/source-files.ts";
import type { Experiments, Worker } from "../../definition/definition.ts";
import { Git } from "../../git/git.ts";
import { readMetadata } from "../../git/metadata.ts";
import type { Outcome } from "../../journal/events.ts";
import { bestRound } from "../../journal/rounds.ts";
import type { Work } from "../../journal/work.ts";
import { providerNamed } from "../../providers/catalog.ts";
import { failed } from "../../streams/outcome.ts";
import type { Briefing } from "../agent/briefing.ts";
import { type AttemptContext, currentRecord } from "../attempt/context.ts";
import { passGates } from "../attempt/pass-gates.ts";
import type { WorkDir } from "../attempt/work-dir.ts";
import { openResultsFile } from "./results-file.ts";
import { roundsWithoutGain } from "./stop.ts";

type Isolated = WorkDir & { work: Work };
type OpenWork = Work & { path: string };

const resultsFiles = new WeakMap<AttemptContext, ReturnType<typeof openResultsFile>>();

/** Brings the results file up to date with the journal, if the worker has one, and returns its text. */
export function writeResults(context: AttemptContext): string {
  const { experiments } = context.worker;
  if (!experiments) return "";
  const write = resultsFiles.get(context) ?? openResultsFile(experiments.results_file);
  resultsFiles.set(context, write);
  return write(currentRecord(context)?.rounds?.list ?? []);
}

/** Takes one round through the agent and the gates. */
export async function runExperiment(context: AttemptContext, workDir: Isolated, briefing: Briefing): Promise<Outcome> {
  const settings = context.worker.experiments as Experiments;
  const searchTools = searchToolsFor(context, settings);
  const { tools, max_turns } = workDir.worker;
  const worker: Worker = {
    ...workDir.worker,
    tools: [...tools, ...searchTools],
    max_turns: max_turns && Math.min(max_turns, context.progress.turns + settings.round_turns),
  };
  const notes = [
    ...briefing.notes,
    rulesNote(context.worker, worker),
    ...(searchTools.length > 0 ? [searchNote(context)] : []),
  ];
  const inRound = forExperiment(context, { ...workDir, worker }, settings);
  const outcome = await passGates(context, inRound, { ...briefing, notes });
  const isAtLimit = outcome.status === "FAILED" && (outcome.reason === "budget" || outcome.reason === "max-turns");
  if (!isAtLimit) return outcome;
  // An agent that was told never to stop ends every round like this, so what it has left is measured.
  context.hasAgentFinished = true;
  context.finalMessage ||= "It was stopped at the limit of its round.";
  return passGates(context, inRound, { notes, news: [] });
}

function searchToolsFor(context: AttemptContext, { search_after }: Experiments): string[] {
  const isOnPlateau = search_after !== null && roundsWithoutGain(currentRecord(context)) >= search_after;
  return isOnPlateau ? (providerNamed(context.worker.provider).searchTools ?? []) : [];
}

const searchNote = (context: AttemptContext): string =>
  `There has been no gain in ${plural(roundsWithoutGain(currentRecord(context)), "round")}. Search the web for other ` +
  'techniques before you change anything, try one that is new here, and begin your final message with "[search]".';

const rulesNote = (declared: Worker, placed: Worker): string =>
  "The task above may tell you to make a branch, to commit, to reset, to record results or never to stop. All of that is " +
  `done for you: make one change, and end your turn. Where it names ${declared.cwd}, use ${placed.cwd} instead.`;

/** Returns the work dir with a copy of the results file for the agent to read, which never becomes part of its work. */
function forExperiment(context: AttemptContext, workDir: Isolated, { results_file }: Experiments): Isolated {
  const work = workDir.work as OpenWork;
  const copy = pathWithin(work.repo, resolveLinks(results_file));
  return {
    ...workDir,
    async beforeRun() {
      if (copy) {
        writeFileSync(cleared(work, copy), writeResults(context));
      }
      await workDir.beforeRun();
    },
    async saveWork(outcome) {
      if (copy) await restore(work, bestRound(currentRecord(context))?.commit ?? work.head, copy);
      const untracked = await restoreUntrackedSource(work);
      const failure = await workDir.saveWork(outcome);
      if (failure || untracked.length === 0) return failure;
      return failed("verify", `it changed ${listSome(untracked)}, which git does not track, so that cannot be kept`);
    },
    // A reset is how these prompts drop an idea.
    missingWork: () => workDir.missingWork().filter(({ by }) => by !== "reset"),
  };
}

/** Gives a file the content that it has in the commit, or removes it if it has none there. */
async function restore(work: OpenWork, commit: string, path: string): Promise<void> {
  const git = new Git(work.path);
  cleared(work, path);
  if (await git.tryRun("cat-file", "-t", `${commit}:${path}`))
    await git.run(["restore", `--source=${commit}`, "--worktree", "--", `:(literal)${path}`]);
}

/** A change to a copied source file would move the score without being in any commit. Returns the files that had one. */
async function restoreUntrackedSource(work: OpenWork): Promise<string[]> {
  const { path, repo } = work;
  const copied = new Set(readMetadata(path).copied);
  const untracked = await new Git(repo).list("ls-files", "-z", "--others", "--exclude-standard");
  const changed = untracked.filter(
    (file) =>
      copied.has(file) && isSourceFile(file) && readTextIfAny(join(path, file)) !== readTextIfAny(join(repo, file)),
  );
  for (const file of changed) copyFileSync(join(repo, file), cleared(work, file));
  return changed;
}

/** Removes a file of the workspace, and returns its path, at which a new one can be written without following a link. */
function cleared(work: OpenWork, file: string): string {
  const path = join(work.path, file);
  if (!staysInside(resolveLinks(work.path), dirname(path)))
    throw new Error(`the folder of ${path} leads out of the workspace`);
  remove(path);
  makeDir(dirname(path));
  return path;
}
