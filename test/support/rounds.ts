import { join } from "node:path";
import { makeRepository } from "./repository.ts";
import { journalOf, startRig } from "./rig.ts";

export const MERGED = "fleet-merged/f";

export const verdict = (word: string, comments = "") => ({ text: JSON.stringify({ verdict: word, comments }) });

export const roundsOf = (root: string, id: string): string[] =>
  journalOf(root).flatMap(({ type, worker, round }) => (type === "round" && worker === id ? round.verdict : []));

/** Launches workers that each get a worktree of a new repository, and are merged. */
export async function launchIsolated(
  workers: Record<string, unknown>[],
  { config = {}, files = undefined as Record<string, string> | undefined } = {},
) {
  const rig = await startRig();
  const repo = makeRepository(join(rig.dir, "repo"), files);
  const defaults = { repo: "../repo", isolation: "worktree", merge: "auto", type: "code-run", ...config };
  const root = rig.write({ fleet_name: "f", config: defaults, workers });
  await rig.ok("launch", root);

  /** Plays the worker's next run: a shell command, and then its final message. */
  async function play(id: string, command: string, answer: { text?: string; usd?: number } = {}) {
    const agent = await rig.agent(id);
    const output = await agent.shell(command);
    await agent.succeed(answer);
    return Object.assign(agent, { output });
  }
  return { rig, repo, root, play };
}
