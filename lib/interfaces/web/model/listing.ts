import type { Status } from "../../../engine/status/constants.ts";
import type { WorkerStatus } from "../../../engine/status/schemas/worker.ts";

// Filters and sorts the workers according to the URL, such as `status=FAILED,STUCK&q=api&sort=-cost`.

export const BY_URGENCY: readonly Status[] = [
  "FAILED",
  "STUCK",
  "KILLED",
  "RUNNING",
  "BLOCKED",
  "PENDING",
  "DONE",
  "SKIPPED",
];

export const statusesIn = (url: URLSearchParams): Status[] =>
  BY_URGENCY.filter((status) => url.get("status")?.toUpperCase().split(",").includes(status));

export function filterWorkers(workers: readonly WorkerStatus[], url: URLSearchParams): WorkerStatus[] {
  const statuses = statusesIn(url);
  const words = url.get("q")?.toLowerCase().match(/\S+/g) ?? [];
  return workers.filter(({ id, status, reason, provider, model, type, branch, host }) => {
    if (statuses.length > 0 && !statuses.includes(status)) return false;
    return words.every((word) =>
      [id, reason, provider, model, type, branch, host].join(" ").toLowerCase().includes(word),
    );
  });
}

type Value = string | number | null;

const SORT_VALUES = {
  worker: ({ id }) => id,
  state: ({ status }) => BY_URGENCY.indexOf(status),
  cost: ({ cost }) => cost,
  time: (worker, elapsedMs) => elapsedMs(worker),
  activity: ({ last_activity_at }) => (last_activity_at === null ? null : Date.parse(last_activity_at)),
  pr: ({ pull_request }) => pull_request?.number ?? null,
  host: ({ host }) => host,
  model: ({ model, provider }) => model ?? provider,
} satisfies Record<string, (worker: WorkerStatus, elapsedMs: (worker: WorkerStatus) => number | null) => Value>;

export type SortColumn = keyof typeof SORT_VALUES;

export interface Sort {
  column: SortColumn;
  isDescending: boolean;
}

export function sortIn(url: URLSearchParams): Sort | null {
  const text = url.get("sort") ?? "";
  const column = text.replace(/^-/, "");
  return Object.hasOwn(SORT_VALUES, column) ? { column: column as SortColumn, isDescending: column !== text } : null;
}

/** Returns `sort` after a click on a column. Clicks cycle through its more useful direction, the other, and no sort. */
export function nextSort(current: Sort | null, column: SortColumn): string | null {
  const startsDescending = column === "cost" || column === "time" || column === "activity";
  const spell = (isDescending: boolean): string => `${isDescending ? "-" : ""}${column}`;
  if (current?.column !== column) return spell(startsDescending);
  return current.isDescending === startsDescending ? spell(!startsDescending) : null;
}

const collator = new Intl.Collator("en", { numeric: true });

/** Returns the workers in order. Unknown values come last in both directions. */
export function sortWorkers(
  workers: readonly WorkerStatus[],
  sort: Sort | null,
  elapsedMs: (worker: WorkerStatus) => number | null,
): readonly WorkerStatus[] {
  if (!sort) return workers;
  const compare = (a: Value, b: Value): number => {
    if (a === null || b === null) return Number(a === null) - Number(b === null);
    const order = typeof a === "string" ? collator.compare(a, String(b)) : a - Number(b);
    return sort.isDescending ? -order : order;
  };
  return workers
    .map((worker) => ({ worker, value: SORT_VALUES[sort.column](worker, elapsedMs) }))
    .sort((a, b) => compare(a.value, b.value))
    .map(({ worker }) => worker);
}
