import { listSome, oneLine } from "../../system/text/text.ts";
import type { Worker } from "../definition/definition.ts";
import type { Work } from "../journal/work.ts";
import { changedFiles, forkPointOf } from "./changes.ts";
import { Git } from "./git.ts";
import { squashTrailer } from "./squash.ts";

const MAX_ABOUT_LENGTH = 68;
const MAX_LISTED_COMMITS = 50;

const aboutOf = ({ description, task }: Worker): string =>
  oneLine(description ?? task?.trim().split("\n", 1)[0] ?? "", MAX_ABOUT_LENGTH);

/** Returns the subject of the worker's commit, which is also the title of its pull request. */
export const titleOf = (worker: Worker): string =>
  aboutOf(worker) ? `${worker.id}: ${aboutOf(worker)}` : `Work of ${worker.id}`;

/**
 * Returns the message of the one commit that stands for a worker's work. Without a description or a task, its subject is
 * that of the agent's first commit, or else names the files.
 */
export async function squashMessage(worker: Worker, work: Work): Promise<string> {
  const { id } = worker;
  const git = new Git(work.repo);
  const range = [await forkPointOf(git, work, work.head), work.head];
  const log = ["log", "-z", "--reverse", "--no-merges", "--no-show-signature", "--format=%s", range.join("..")];
  const isRunners = (subject: string): boolean => subject.startsWith(`${id}: `) || subject === `Work of ${id}`;
  const subjects = (await git.list(...log)).filter((subject) => !isRunners(subject));
  const files = (await changedFiles(git, range)).map(({ path }) => path);
  const about = aboutOf(worker) || subjects[0] || (files.length > 0 && `Change ${listSome(files, 3)}`);
  const listed = subjects.slice(0, MAX_LISTED_COMMITS).map((subject) => `* ${oneLine(subject)}`);
  const subject = about ? `${id}: ${oneLine(about, MAX_ABOUT_LENGTH)}` : titleOf(worker);
  return [subject, listed.join("\n"), squashTrailer(work.head)].filter(Boolean).join("\n\n");
}
