import { listSome, oneLine } from "../../../system/text/text.ts";
import type { Worker } from "../../definition/definition.ts";
import { RIGHTS } from "../../definition/schema/worker-types.ts";
import type { Finding } from "../../journal/findings.ts";
import { fleetPaths } from "../../journal/layout.ts";
import type { Refusal, RefusalCause, ToolCall } from "../../providers/call-events.ts";
import { effectOf, kindOfTool } from "../../providers/call-kinds.ts";
import type { AttemptContext } from "../attempt/context.ts";
import type { WorkDir } from "../attempt/work-dir.ts";
import type { Inspection } from "./inspection.ts";
import { hasSavedOutput } from "./no-changes.ts";
import { explainRefusal, isGranted } from "./refusal-advice.ts";

/** The refusals of one tool for one cause. */
interface Group {
  first: ToolCall & Refusal;
  count: number;
  paths: Set<string>;
  /** Set once `fail_on` has sent the work back for it. It then counts only while the worker has produced nothing. */
  wasSentBack: boolean;
}

const MAX_PATHS = 100;

/** Finds the tool calls that were refused. They need the operator only if the worker then produced nothing. */
export function inspectRefusals(context: AttemptContext, { work, worker, executor }: WorkDir): Inspection {
  const groups = new Map<string, Group>();
  /** The effects of the calls that succeeded. */
  const effects = new Set<ReturnType<typeof effectOf>>();
  let wasWriteRefused = false;

  function add(call: ToolCall & Refusal): void {
    const cause = causeOf(context.root, worker, call);
    if (!cause) return;
    const key = `${cause} ${call.name}`;
    const group = groups.get(key) ?? { first: { ...call, cause }, count: 0, paths: new Set(), wasSentBack: false };
    groups.set(key, group);
    group.count++;
    group.wasSentBack = false;
    if (call.path && group.paths.size < MAX_PATHS) group.paths.add(shortPath(call.path, work?.path ?? worker.cwd));
    wasWriteRefused ||= effectOf(call) === "write";
  }

  function hasProduced(): boolean {
    const mayHaveWritten = effects.has("write") || effects.has("unknown");
    // Any files that it has are then from an earlier attempt.
    if (wasWriteRefused && !mayHaveWritten) return false;
    if (hasSavedOutput(context) || (work ? context.facts.files_changed.length > 0 : effects.has("write"))) return true;
    if (wasWriteRefused) return false;
    // The work of a type that cannot write is its answer, provided that it could look at something.
    if (!RIGHTS[worker.type].create) return effects.size > 0 && context.finalMessage !== "";
    return !work && mayHaveWritten;
  }

  return {
    onEvent(event) {
      if (event.type === "call-ended" && !event.failed) effects.add(effectOf(event));
      if (event.type === "call-refused") add({ ...event, path: executor.localPathOf?.(event.path) ?? event.path });
    },
    findings() {
      if (groups.size === 0) return [];
      if (!hasProduced()) return [...groups.values()].map((group) => findingOf(worker, group));
      const current = [...groups.values()].filter(({ wasSentBack }) => !wasSentBack);
      return current.map((group) => ({ ...findingOf(worker, group), isMinor: true }));
    },
    forget() {
      for (const group of groups.values()) group.wasSentBack = true;
    },
  };
}

/** Corrects the CLI's cause by what is known of the worker. Returns undefined if the model only got a name wrong. */
function causeOf(root: string, worker: Worker, { name, cause, path }: ToolCall & Refusal): RefusalCause | undefined {
  const kind = kindOfTool(name);
  if (cause === "unknown-tool") {
    return (kind === "write" || kind === "shell") && !isGranted(worker, name) ? cause : undefined;
  }
  if (cause !== "rule" && !(cause === "tool" && isGranted(worker, name))) return cause;
  const { definition, logs } = fleetPaths(root);
  return kind === "write" && (path === definition || path.startsWith(`${logs}/`)) ? "protected" : "rule";
}

const shortPath = (path: string, dir: string): string =>
  oneLine(path.startsWith(`${dir}/`) ? path.slice(dir.length + 1) : path, 300);

function findingOf(worker: Worker, { first, count, paths }: Group): Finding {
  const [file = "", ...others] = paths;
  const times = count === 1 ? "once" : `${count} times`;
  const also = others.length > 0 ? ` (also for ${listSome(others, 3)})` : "";
  const detail = `${oneLine(first.name, 100)} was refused ${times}${also}: ${explainRefusal(worker, first)}`;
  return { kind: "refused", file, detail };
}
