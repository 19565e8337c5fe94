import type { Definition, Worker } from "../../engine/definition/definition.ts";
import type { Status } from "../../engine/status/constants.ts";

export const workersByLayer = ({ layers, workers }: Definition): Worker[][] =>
  layers.map((layer) => layer.flatMap((index) => workers[index] ?? []));

/** Returns the lines that list the workers layer by layer. `describe` returns extra lines to put under a worker. */
export function renderLayers(definition: Definition, describe: (worker: Worker) => string[] = () => []): string[] {
  return workersByLayer(definition).flatMap((layer, index) => [
    `Layer ${index + 1}`,
    ...layer.flatMap((worker) => [
      `  ${worker.id}${worker.depends_on.length > 0 ? `  ← ${worker.depends_on.join(", ")}` : ""}`,
      ...describe(worker).map((line) => `      ${line}`),
    ]),
  ]);
}

const STYLES: Partial<Record<Status, string>> = {
  DONE: "fill:#d3f9d8,stroke:#2b8a3e",
  FAILED: "fill:#ffe3e3,stroke:#c92a2a",
  KILLED: "fill:#f3d9fa,stroke:#862e9c",
  RUNNING: "fill:#d0ebff,stroke:#1864ab",
  STUCK: "fill:#fff3bf,stroke:#e67700",
  BLOCKED: "fill:#fff3bf,stroke:#e67700",
};

/** Returns the lines of a Mermaid flowchart. Nodes are numbered, since an id such as `end` is a keyword of Mermaid. */
export function renderMermaid({ workers }: Definition, statuses = new Map<string, Status>()): string[] {
  const nodes = new Map(workers.map(({ id }, index) => [id, `w${index}`]));
  const declarations = workers.map(({ id }) => {
    const status = statuses.get(id);
    const label = [mermaidText(id), ...(status ? [status] : [])].join("<br/>");
    const style = status && STYLES[status] ? `:::${status.toLowerCase()}` : "";
    return `${nodes.get(id)}["${label}"]${style}`;
  });
  const edges = workers.flatMap(({ id, depends_on }) =>
    depends_on.map((from) => `${nodes.get(from)} --> ${nodes.get(id)}`),
  );
  const classes = [...new Set(statuses.values())].flatMap((status) =>
    STYLES[status] ? `classDef ${status.toLowerCase()} ${STYLES[status]},color:#000` : [],
  );
  return ["flowchart LR", ...[...declarations, ...edges, ...classes].map((line) => `  ${line}`)];
}

/** Escapes text for a label. Mermaid reads labels as Markdown, where an underscore at a word's edge is emphasis. */
export const mermaidText = (text: string): string =>
  text.replace(/[^\p{L}\p{M}\p{N}._-]|(?<![\p{L}\p{N}])_|_(?![\p{L}\p{N}])/gu, (char) => `#${char.codePointAt(0)};`);
