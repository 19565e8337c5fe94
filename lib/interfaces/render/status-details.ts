import { describeFinding } from "../../engine/journal/findings.ts";
import { PROVIDERS } from "../../engine/providers/catalog.ts";
import { hasEnded } from "../../engine/status/ended.ts";
import { describeRounds } from "../../engine/status/round-text.ts";
import type { WorkerStatus } from "../../engine/status/schemas/worker.ts";
import { formatCount } from "../../system/text/format.ts";
import { oneLine, plural } from "../../system/text/text.ts";
import { noteOf } from "./status-columns.ts";

// This is apart from the table because it loads the providers, which a plain `fleet status` has no time for.

/** A provider that this release does not know counts as an agent. */
const isAgent = ({ provider }: WorkerStatus): boolean => PROVIDERS[provider]?.isAgent ?? true;

/** Returns the lines that `status --verbose` adds under a worker's row. They leave out text that `row` shows in full. */
export function workerDetails(worker: WorkerStatus, row: string): string[] {
  const { input, cache_read, cache_write, output } = worker.tokens;
  const dependencies = worker.depends_on.filter((id) => !worker.is_group || !id.startsWith(`${worker.id}.`));
  const rounds = describeRounds(worker, hasEnded(worker));
  const facts = [
    worker.is_group && (worker.members === null ? "a group" : `a group of ${plural(worker.members, "member")}`),
    `${worker.provider} ${oneLine(worker.model ?? "")}`.trim(),
    isAgent(worker) && worker.type,
    worker.host && `on ${oneLine(worker.host)}`,
    dependencies.length > 0 && `after ${dependencies.join(", ")}`,
    worker.judges && `judges ${worker.judges}`,
    worker.loop && (worker.loop === worker.id ? "the judge of a loop" : `in the loop of ${worker.loop}`),
    !row.includes(rounds) && rounds,
    worker.turns > 0 && plural(worker.turns, "turn"),
    worker.retries > 0 && plural(worker.attempts, "attempt"),
    output > 0 &&
      `${formatCount(input + cache_write)} tokens in, ${formatCount(cache_read)} cached, ${formatCount(output)} out`,
    worker.last_activity && `active ${worker.last_activity}`,
  ];
  return [
    facts.filter(Boolean).join(" · "),
    ...(noteOf(worker) === worker.detail && !row.endsWith(worker.detail) ? [worker.detail] : []),
    ...(worker.last_msg && !row.endsWith(worker.last_msg) ? [`“${worker.last_msg}”`] : []),
    ...worker.findings.map((finding) => oneLine(describeFinding(finding), 1000)),
  ];
}
