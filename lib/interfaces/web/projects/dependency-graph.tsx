import type { JSX } from "preact";
import { useMemo, useState } from "preact/hooks";
import { listSome, plural, stripControl } from "../../../system/text/text.ts";
import { useGet } from "../data/poll.ts";
import { setUrl, useUrl } from "../data/url.ts";
import { EdgeLines } from "../graph/edges.tsx";
import { edgePath, layOut, NODE } from "../graph/layout.ts";
import { Button } from "../ui/button.tsx";
import { Link } from "../ui/link.tsx";
import { Loaded } from "../ui/loaded.tsx";
import { Notice } from "../ui/notice.tsx";
import { Empty } from "../ui/states.tsx";
import { type Dependency, withoutCycles } from "./acyclic.ts";
import type { Dependencies } from "./responses.ts";
import { projectHref } from "./urls.ts";

export function DependencyGraph(): JSX.Element {
  const includesDev = useUrl().has("dev");
  const graph = useGet<Dependencies>(`/api/project-graph?dev=${includesDev}`, null);
  return (
    <>
      <div class="project-tools">
        <span class="muted">Each project stands to the right of those it needs.</span>
        <Button small aria-pressed={includesDev} onClick={() => setUrl({ dev: includesDev ? null : "1" })}>
          With dev dependencies
        </Button>
      </div>
      <Loaded what="the graph" from={graph}>
        {(data) => (
          <>
            {data.warnings.length > 0 && <Notice>{stripControl(data.warnings.join("\n"))}</Notice>}
            {data.edges.length > 0 ? (
              <Drawing {...data} />
            ) : (
              <Empty title="No project depends on another">
                This reads package.json, pyproject.toml, Cargo.toml, go.mod and composer.json.
              </Empty>
            )}
          </>
        )}
      </Loaded>
    </>
  );
}

function Drawing({ nodes: names, edges }: Dependencies): JSX.Element {
  const [pointedAt, setPointedAt] = useState<string | null>(null);
  const { nodes, closing } = useMemo(() => withoutCycles(edges), [edges]);
  const layout = useMemo(() => layOut(nodes), [nodes]);
  const apart = names.filter((name) => !layout.nodes.has(name));

  const closes = ({ from, to }: Dependency): boolean => closing.some((each) => each.from === from && each.to === to);
  const paths = { met: "", open: "", broken: "", chosen: "" };
  for (const edge of edges) {
    const { from, to, dev } = edge;
    if (from === to) continue;
    if (closes(edge)) paths.broken += edgePath(layout, from, to);
    else paths[[from, to].includes(pointedAt ?? "") ? "chosen" : dev ? "open" : "met"] += edgePath(layout, to, from);
  }

  return (
    <>
      <div class="scroller graph">
        <div class="graph-canvas" style={{ width: layout.width, height: layout.height }}>
          <EdgeLines edges={{ paths, isComplete: true }} />
          {[...layout.nodes].map(([name, { x, y }]) => {
            const needed = [...new Set(edges.filter(({ from }) => from === name).map(({ to }) => to))];
            const facts = needed.length > 0 ? `Needs ${listSome(needed)}` : "Needs no other";
            return (
              <Link
                key={name}
                class="node project-node"
                href={projectHref(name)}
                title={`${name}: ${facts}`}
                style={{ left: x, top: y, ...NODE }}
                onPointerEnter={() => setPointedAt(name)}
                onPointerLeave={() => setPointedAt(null)}
                onFocus={() => setPointedAt(name)}
                onBlur={() => setPointedAt(null)}
              >
                <span class="node-name truncate">{name}</span>
                <span class="node-facts truncate">{facts}</span>
              </Link>
            );
          })}
        </div>
      </div>
      {closing.length > 0 && (
        <p class="panel-note project-note">
          A red line closes a cycle: {listSome(closing.map(({ from, to }) => `${from} needs ${to}`))}.
        </p>
      )}
      {paths.open && <p class="panel-note">A dashed grey line is a dev dependency.</p>}
      {apart.length > 0 && (
        <p class="panel-note project-note">
          {plural(apart.length, "project")} with no tie to another: {listSome(apart)}.
        </p>
      )}
    </>
  );
}
