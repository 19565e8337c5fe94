import { killAll, waitFor } from "../../engine/control/index.ts";
import type { Fleet } from "../../engine/fleet.ts";
import { workerPaths } from "../../engine/journal/index.ts";
import { warn } from "../../engine/state-dir/index.ts";
import type { FleetSnapshot } from "../../engine/status/index.ts";
import { hasEnded, resultOf } from "../../engine/status/index.ts";
import { staysInside } from "../../system/fs/confine.ts";
import { ANSWER_WORDS } from "./ask.ts";
import { readInquiry } from "./inquiry.ts";
import type { Answer } from "./schemas.ts";

/** Limits an answer in a language that has no spaces between its words. */
const MAX_CHARACTERS = 10 * ANSWER_WORDS;

/** Cuts a text to the length of an answer. */
export function abridge(text: string): string {
  const words = [...text.slice(0, MAX_CHARACTERS).matchAll(/\S+/g)];
  const end = Math.min(words[ANSWER_WORDS]?.index ?? text.length, MAX_CHARACTERS);
  if (end === text.length) return text;
  const start = text.slice(0, end).replace(/[\ud800-\udbff]$/, "");
  return `${start.trimEnd()} …`;
}

export function answersIn(snapshot: FleetSnapshot): Answer[] {
  return (readInquiry(snapshot.root)?.targets ?? []).map(({ worker: id, project: repository }) => {
    const { worker, result } = resultOf(snapshot, id);
    const path = workerPaths(snapshot.root, id).result;
    const text = staysInside(snapshot.root, path) ? result : "";
    const { status, reason, detail, cost, cost_estimated } = worker;
    const answer = abridge(text);
    return {
      project: repository.name,
      host: repository.host,
      worker: id,
      status,
      reason,
      detail,
      answer,
      truncated: answer !== text,
      path: text ? path : null,
      cost,
      cost_estimated,
    };
  });
}

interface Collecting {
  /** Ends the wait, and stops the workers that still run. */
  stop?: AbortSignal;
  /** These two end only the wait. */
  leave?: AbortSignal;
  timeoutMs?: number;
}

/** A worker that the daily budget blocks would not start before midnight, so it is not waited for. */
const isOver = (answer: Answer): boolean => answer.reason === "daily-budget" || hasEnded(answer);

/** Waits for all answers, and then takes the fleet out of tmux and the registry. */
export async function collectAnswers(
  fleet: Fleet,
  { stop, leave, timeoutMs }: Collecting,
  onProgress: (answers: Answer[]) => void,
): Promise<{ answers: Answer[]; timedOut: boolean }> {
  const allOver = new AbortController();
  const signal = AbortSignal.any([allOver.signal, stop, leave].flatMap((each) => each ?? []));
  let timedOut = false;
  try {
    const { snapshot, end } = await waitFor(fleet, { signal, timeoutMs }, (latest) => {
      const answers = answersIn(latest);
      onProgress(answers);
      if (answers.every(isOver)) allOver.abort();
    });
    const answers = answersIn(snapshot);
    timedOut = end === "timed-out" && !stop?.aborted && !answers.every(isOver);
    if (!stop?.aborted) return { answers, timedOut };
  } finally {
    if (!timedOut) await killAll(fleet, { log: warn });
  }
  return { answers: answersIn(await fleet.snapshot()), timedOut };
}
