import { isDeepStrictEqual } from "node:util";
import { codeBlock, codeSpan, markdownText } from "../../../system/text/markdown.ts";
import { listSome, oneLine, shorten } from "../../../system/text/text.ts";
import { changesOf } from "../../git/changes.ts";
import { commitAll, obstacleIn } from "../../git/commit.ts";
import { whileSettingUp } from "../../git/extras.ts";
import { catchUpWithOrigin, type Route } from "../../git/github/origin.ts";
import { propose } from "../../git/github/pull-request.ts";
import { mergeInTurn } from "../../git/merge-queue.ts";
import { mergeTargetOf } from "../../git/names.ts";
import { folderIn, furnish, openWorkspace, type Site } from "../../git/open.ts";
import { type Conflict, takeIn, type Upstream } from "../../git/upstream.ts";
import type { Workspace } from "../../git/workspace.ts";
import type { Outcome } from "../../journal/events.ts";
import { failed } from "../../streams/outcome.ts";
import type { Place, Stage } from "./place.ts";

/** Gives `use` the worker's own workspace, with its dependencies' work in it. */
export async function isolate(stage: Stage, use: (place: Place) => Promise<Outcome>): Promise<Outcome> {
  const { agent, worker, say } = stage;
  const { assignment, attempt, journal, signal } = agent.setting;
  const { root, fleetName, source } = assignment;
  if (!source) throw new Error("its repository was not pinned. Run `fleet resume`.");
  const site: Site = { root, fleetName, worker, source, signal, say };
  const isFresh = attempt.followUp?.isFresh === true && attempt.suspensions === 0 && agent.runs === 0;
  const workspace = await openWorkspace(site, journal.read().workers.get(worker.id)?.work ?? null, isFresh);
  const place = new IsolatedPlace(stage, site, workspace);
  try {
    await place.record();
    place.copy = await stage.station.adopt(workspace, isFresh ? "start-over" : "go-on");
    return (await place.prepare()) ?? (await use(place));
  } finally {
    await place.record();
  }
}

class IsolatedPlace implements Place {
  readonly briefing = { notes: [] as string[], news: [] as string[] };
  /** Names the copy of the workspace on a host, which needs a `setup` of its own. */
  copy: string[] = [];
  #recorded = "";

  constructor(
    readonly stage: Stage,
    readonly site: Site,
    readonly workspace: Workspace,
  ) {}

  get work(): Workspace["work"] {
    return this.workspace.work;
  }

  get cwd(): string {
    return folderIn(this.workspace, this.site.source);
  }

  async setUp(run: () => Promise<string | undefined>): Promise<string | undefined> {
    const { workspace, stage } = this;
    const setup = [...stage.worker.setup, ...this.copy];
    if (stage.worker.setup.length === 0 || isDeepStrictEqual(setup, workspace.notes.setUpWith)) return undefined;
    const failure = await whileSettingUp(workspace.git, run);
    // A server that it has started ends with the attempt, so the next one has to start it again.
    const isLasting = !failure && !(await stage.station.hasLeftovers());
    workspace.note({ setUpWith: isLasting ? setup : [] });
    return failure;
  }

  trying<T>(action: () => Promise<T>): Promise<T> {
    return this.workspace.onTrial(action);
  }

  /** Puts where the work stands into the journal and the report. */
  async record(): Promise<void> {
    const { agent, worker, facts } = this.stage;
    if (JSON.stringify(this.work) === this.#recorded) return;
    this.#recorded = JSON.stringify(this.work);
    agent.setting.journal.append({ type: "work", worker: worker.id, work: this.work });
    Object.assign(facts, await changesOf(this.work, worker.target_files));
  }

  /** Returns the outcome where the agent cannot start. */
  async prepare(): Promise<Outcome | undefined> {
    const { workspace, stage, site } = this;
    const { conflicts } = await commitAll(workspace, `${stage.worker.id}: changes found in the workspace`);
    // The operator has seen the conflict, and has relaunched all the same.
    const handsOver = stage.lastFailure?.reason === "merge-conflict";
    const unresolved = conflicts.length > 0 ? { with: "an earlier merge", files: conflicts } : undefined;
    const conflict = unresolved ?? (await takeIn(workspace, await this.#dependencies(), handsOver));
    if (conflict && !unresolved && !handsOver) return this.#conflicted(conflict);
    // Without such a word, a conflict with what was merged meanwhile waits until the agent has done its own work.
    const later = conflict ? undefined : await takeIn(workspace, await this.#mergedMeanwhile(handsOver), handsOver);
    const handed = conflict ?? (handsOver ? later : undefined);

    await furnish(site, workspace);
    await this.record();
    this.briefing.notes.push(workspaceNote(workspace));
    if (handed) this.briefing.news.push(conflictNote(handed));
    return undefined;
  }

  async keep(outcome: Outcome): Promise<Outcome | undefined> {
    const { workspace, stage } = this;
    const subject =
      outcome.status === "DONE" ? titleOf(stage) : `${stage.worker.id}: unfinished work (${outcome.status})`;
    const obstacle = obstacleIn(workspace, await commitAll(workspace, subject, outcome.status === "DONE"));
    await this.record();
    if (obstacle || outcome.status !== "DONE") return obstacle;
    // Only one conflict at a time is handed over, and those behind it were not merged yet.
    const conflict = await takeIn(workspace, await this.#dependencies(), false);
    await this.record();
    return conflict && this.#conflicted(conflict);
  }

  async deliver(verify: () => Promise<string | undefined>): Promise<Outcome> {
    const { site, workspace, stage, work } = this;
    const { worker, agent } = stage;
    if (worker.merge === "none") return { status: "DONE" };
    stage.enter("merge");
    if (worker.merge === "auto") {
      return mergeInTurn({ site, workspace, into: mergeTargetOf(site.fleetName, worker), verify, isVerified: true });
    }
    const { journal, assignment } = agent.setting;
    return propose({
      ...this.#route(),
      title: titleOf(stage),
      body: pullRequestBody(stage),
      buildsOn: assignment.upstreamWork.map(({ branch }) => branch),
      mergesItself: worker.pr_auto_merge,
      onNews(pullRequest) {
        work.pullRequest = pullRequest;
        journal.append({ type: "work", worker: worker.id, work });
        stage.say(
          `${pullRequest.url}: ${[pullRequest.state, ...pullRequest.checks.map(({ name, state }) => `${name} ${state}`)].join(", ")}`,
        );
      },
    });
  }

  /** A branch that the operator has added to counts as it is now; one that was cleaned away, as it last was. */
  async #dependencies(): Promise<Upstream[]> {
    const { repo } = this.workspace;
    const upstreams: Upstream[] = [];
    for (const { id, branch, head } of this.stage.agent.setting.assignment.upstreamWork) {
      const commit = (await repo.tipOf(branch)) ?? (await repo.commitOf(head));
      if (!commit) throw new Error(`the work of ${id} is gone: ${branch} does not exist in ${repo.dir}`);
      upstreams.push({ name: `the work of ${id}`, commit });
    }
    return upstreams;
  }

  async #mergedMeanwhile(followsConflict: boolean): Promise<Upstream[]> {
    const { worker, fleetName } = this.site;
    if (worker.merge === "pr") return catchUpWithOrigin(this.#route(), followsConflict);
    const name = mergeTargetOf(fleetName, worker);
    const commit = worker.merge === "auto" || followsConflict ? await this.workspace.repo.tipOf(name) : undefined;
    return commit ? [{ name, commit }] : [];
  }

  #route(): Route {
    const { worker, agent, say } = this.stage;
    const base = worker.merge_into ?? this.site.source.baseBranch ?? "";
    return { work: this.work, base, signal: agent.setting.signal, say };
  }

  #conflicted({ with: other, files }: Conflict): Outcome {
    return failed("merge-conflict", `${other} conflicts with ${this.work.branch} in ${listSome(files)}`);
  }
}

function titleOf({ worker }: Stage): string {
  const about = oneLine(worker.description ?? worker.task?.trim().split("\n", 1)[0] ?? "", 68);
  return about ? `${worker.id}: ${about}` : `Work of ${worker.id}`;
}

const workspaceNote = ({ path, work }: Workspace): string =>
  `You work in a git checkout of your own, ${path}, on the branch ${work.branch}. Make all changes to the project there. ` +
  "They are committed for you: do not switch branches, stash or push. " +
  'End with a short report under the headings "What was done", "What was tested", "Errors" and "Next steps".';

const conflictNote = ({ with: other, files }: Conflict): string =>
  `Merging ${other} into your branch left conflicts in: ${files.join(", ")}. Edit these files so that both sides' intent is ` +
  "kept and no conflict marker is left. The merge is then committed for you.";

function pullRequestBody({ agent, facts }: Stage): string {
  const checks = facts.verification.map(({ command }) => `- ${codeSpan(command)} passed`);
  const findings = facts.review.map(({ file, detail }) => `- ${codeSpan(file)}: ${markdownText(detail)}`);
  return [
    ...(findings.length > 0 ? ["## Look at these first", findings.slice(0, 50).join("\n")] : []),
    ...(checks.length > 0 ? ["## Verified", checks.join("\n")] : []),
    "## In the agent's own words",
    codeBlock(shorten(agent.finalMessage, 20_000)),
  ].join("\n\n");
}
