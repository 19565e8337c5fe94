import type { Definition, ForEach, Scoring, Worker } from "../../engine/definition/definition.ts";
import { judgesOf } from "../../engine/definition/judges.ts";
import { providerNameOf } from "../../engine/definition/own-provider.ts";
import { describeReference } from "../../engine/definition/templates.ts";
import { withoutMembers } from "../../engine/scheduler/members.ts";
import type { Status } from "../../engine/status/constants.ts";
import { MAX_UNFOLDED, membersByGroup } from "../../engine/status/folding.ts";
import { listSome, oneLine, plural } from "../../system/text/text.ts";

export const workersByLayer = ({ layers, workers }: Definition): Worker[][] =>
  layers.map((layer) => layer.flatMap((index) => workers[index] ?? []));

/** Returns the definition as fleet.json declares it, without members. */
const declaredIn = (definition: Definition): Definition => withoutMembers({ definition, sources: [] }).definition;

/**
 * Returns the lines that list the workers layer by layer, with each group as one. `describe` returns extra lines to put
 * under a worker.
 */
export function renderLayers(definition: Definition, describe: (worker: Worker) => string[] = () => []): string[] {
  return workersByLayer(declaredIn(definition)).flatMap((layer, index) => [
    `Layer ${index + 1}`,
    ...layer.flatMap((worker) => [
      `  ${worker.id}${worker.depends_on.length > 0 ? `  ← ${worker.depends_on.join(", ")}` : ""}`,
      ...[...shapeLines(worker), ...describe(worker)].map((line) => `      ${line}`),
    ]),
  ]);
}

function shapeLines(worker: Worker): string[] {
  const { when, for_each, candidates } = worker;
  const equals = when && "equals" in when ? ` is ${JSON.stringify(when.equals)}` : "";
  const source = for_each?.from
    ? `item of ${describeReference(for_each.from)}`
    : for_each?.glob && `file in ${for_each.glob.join(" ")}`;
  return [
    ...(when ? [`only when ${describeReference(when.from)}${equals}`] : []),
    ...(for_each && !candidates ? [`a group of ${sizeOf(for_each)}${source ? `, one for each ${source}` : ""}`] : []),
    ...judgingLines(worker),
  ].map((line) => oneLine(line, 400));
}

const upTo = ({ max_rounds }: { max_rounds: number }): string => `up to ${plural(max_rounds, "round")}`;

const describeScoring = ({ score, direction }: Scoring): string =>
  `the ${direction === "minimize" ? "lowest" : "highest"} score of \`${score}\``;

function judgingLines({ id, review, loop, in_loop, candidates, pick, optimize }: Worker): string[] {
  const picker = pick?.scoring
    ? describeScoring(pick.scoring)
    : pick?.judge
      ? `a judge (${providerNameOf(pick.judge)})`
      : "you";
  return [
    candidates && `the best of ${candidates.length}, picked by ${picker}`,
    optimize && `optimises for ${describeScoring(optimize)}, ${upTo(optimize)}`,
    review && `reviewed by ${listSome(review.reviewers.map(providerNameOf))}, ${upTo(review)}`,
    loop && `judges the loop from ${listSome(loop.from)}, ${upTo(loop)}`,
    in_loop && in_loop !== id && `in the loop of ${in_loop}`,
  ].flatMap((line) => line || []);
}

const sizeOf = ({ items, max_items }: ForEach): string =>
  items ? plural(items.length, "member") : `up to ${plural(max_items, "member")}`;

const STYLES: Partial<Record<Status, string>> = {
  DONE: "fill:#d3f9d8,stroke:#2b8a3e",
  SKIPPED: "fill:#f1f3f5,stroke:#868e96",
  FAILED: "fill:#ffe3e3,stroke:#c92a2a",
  KILLED: "fill:#f3d9fa,stroke:#862e9c",
  RUNNING: "fill:#d0ebff,stroke:#1864ab",
  STUCK: "fill:#fff3bf,stroke:#e67700",
  BLOCKED: "fill:#fff3bf,stroke:#e67700",
};

/**
 * Returns the lines of a Mermaid flowchart. Nodes are numbered, since an id such as `end` is a keyword of Mermaid. A small
 * group is a box around its members, and any other group is one node. A dotted arrow leads back from a reviewer or from
 * the judge of a loop. `notes` has more text for the labels, which must need no escaping.
 */
export function renderMermaid(
  definition: Definition,
  statuses = new Map<string, Status>(),
  notes = new Map<string, string>(),
): string[] {
  const ids = new Set([...definition.workers, ...definition.workers.flatMap(judgesOf)].map(({ id }) => id));
  const nodes = new Map([...ids].map((id, index) => [id, `w${index}`]));
  const groups = membersByGroup(definition.workers);
  const { workers } = declaredIn(definition);
  const labelOf = (id: string, size?: string): string[] =>
    [mermaidText(id), size, statuses.get(id), notes.get(id)].flatMap((part) => part || []);
  const styleOf = (id: string): string => {
    const status = statuses.get(id);
    return status && STYLES[status] ? `:::${status.toLowerCase()}` : "";
  };
  const nodeOf = ({ id }: Worker): string => `${nodes.get(id)}["${labelOf(id).join("<br/>")}"]${styleOf(id)}`;
  const judgesBeside = (worker: Worker): string[] =>
    judgesOf(worker).flatMap((judge) => {
      const [own, other] = [nodes.get(worker.id), nodes.get(judge.id)];
      const back = worker.review && !worker.for_each ? [`${other} -.->|${upTo(worker.review)}| ${own}`] : [];
      return [nodeOf(judge), `${own} --> ${other}`, ...back];
    });
  const declarations = workers.flatMap((worker) => {
    const { id, for_each } = worker;
    if (!for_each) return nodeOf(worker);
    const members = groups.get(id) ?? [];
    if (members.length > 0 && members.length <= MAX_UNFOLDED)
      return [
        `subgraph ${nodes.get(id)}["${labelOf(id).join(" ")}"]`,
        ...members.flatMap((member) => [nodeOf(member), ...judgesBeside(member)]).map((line) => `  ${line}`),
        "end",
      ];
    const isListed = members.length > 0 || ["DONE", "SKIPPED"].includes(statuses.get(id) ?? "");
    const size = isListed ? plural(members.length, "member") : sizeOf(for_each);
    return `${nodes.get(id)}[["${labelOf(id, size).join("<br/>")}"]]${styleOf(id)}`;
  });
  const edges = workers.flatMap(({ id, depends_on, when }) =>
    depends_on.map((from) => `${nodes.get(from)} ${when?.from.worker === from ? "-.->" : "-->"} ${nodes.get(id)}`),
  );
  const loops = workers.flatMap(
    ({ id, loop }) => loop?.from.map((from) => `${nodes.get(id)} -.->|${upTo(loop)}| ${nodes.get(from)}`) ?? [],
  );
  const classes = [...new Set(statuses.values())].flatMap((status) =>
    STYLES[status] ? `classDef ${status.toLowerCase()} ${STYLES[status]},color:#000` : [],
  );
  return [
    "flowchart LR",
    ...[...declarations, ...workers.flatMap(judgesBeside), ...edges, ...loops, ...classes].map((line) => `  ${line}`),
  ];
}

/** Escapes text for a label. Mermaid reads labels as Markdown, where an underscore at a word's edge is emphasis. */
export const mermaidText = (text: string): string =>
  text.replace(/[^\p{L}\p{M}\p{N}._-]|(?<![\p{L}\p{N}])_|_(?![\p{L}\p{N}])/gu, (char) => `#${char.codePointAt(0)};`);
