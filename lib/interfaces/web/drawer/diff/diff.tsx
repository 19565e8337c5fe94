import "./diff.css";
import type { JSX } from "preact";
import { useMemo, useState } from "preact/hooks";
import { hasEnded } from "../../../../engine/status/ended.ts";
import { plural, shorten } from "../../../../system/text/text.ts";
import type { Diff } from "../../../http/shapes/worker.ts";
import { workerPath } from "../../data/api.ts";
import { useGet } from "../../data/poll.ts";
import { Button } from "../../ui/button.tsx";
import { Loaded } from "../../ui/loaded.tsx";
import { Notice } from "../../ui/notice.tsx";
import { Empty } from "../../ui/states.tsx";
import { pollIntervalFor, type WorkerContext } from "../worker-context.ts";
import { type DiffLine, type FileDiff, parseDiff } from "./parse.ts";

const FILES_AT_ONCE = 200;
const LINES_AT_ONCE = 1000;
const MAX_LINE_LENGTH = 2000;

export function DiffTab({ fleet, worker }: WorkerContext): JSX.Element {
  return (
    <Loaded what="the diff" from={useGet<Diff>(`${workerPath(fleet, worker.id)}/diff`, pollIntervalFor(worker, 3000))}>
      {({ isolated, diff, truncated }) => {
        if (!isolated) {
          return (
            <Empty title="No diff without isolation">
              Its changes cannot be told from those of others. Set <code>"isolation": "worktree"</code> in fleet.json.
            </Empty>
          );
        }
        if (diff) return <Patch patch={diff} isCut={truncated} />;
        return hasEnded(worker) ? (
          <Empty title="No changes">It changed nothing in the repository. Its other files are under Outputs.</Empty>
        ) : (
          <Empty title="No changes yet">They appear here as it works, committed or not.</Empty>
        );
      }}
    </Loaded>
  );
}

function Patch({ patch, isCut }: { patch: string; isCut: boolean }): JSX.Element {
  const files = useMemo(() => parseDiff(patch), [patch]);
  const [shown, setShown] = useState(FILES_AT_ONCE);
  const sum = (count: "added" | "removed"): number => files.reduce((total, file) => total + file[count], 0);
  let linesSoFar = 0;
  return (
    <>
      <p class="diff-total">
        {plural(files.length, "file")} changed <Counts added={sum("added")} removed={sum("removed")} />
      </p>
      {isCut && (
        <Notice>
          This is only the start of the diff. <code>fleet diff</code> prints all of it.
        </Notice>
      )}
      {files.slice(0, shown).map((file) => {
        const fits = linesSoFar + file.lines.length <= LINES_AT_ONCE;
        if (fits) linesSoFar += file.lines.length;
        return <File key={`${file.change} ${file.path}`} file={file} startsOpen={fits} />;
      })}
      {files.length > shown && <Button onClick={() => setShown(shown + FILES_AT_ONCE)}>Show more files</Button>}
    </>
  );
}

const Counts = ({ added, removed }: Pick<FileDiff, "added" | "removed">): JSX.Element => (
  <span class="diff-counts">
    <span class="toned" data-tone={added > 0 ? "good" : "neutral"}>
      +{added}
    </span>{" "}
    <span class="toned" data-tone={removed > 0 ? "bad" : "neutral"}>
      −{removed}
    </span>
  </span>
);

function File({ file, startsOpen }: { file: FileDiff; startsOpen: boolean }): JSX.Element {
  const { path, change, renamedFrom, lines } = file;
  const [isOpen, setOpen] = useState(startsOpen);
  const [shown, setShown] = useState(LINES_AT_ONCE);
  const rows = useMemo(() => isOpen && lines.slice(0, shown).map(lineOf), [isOpen, lines, shown]);
  return (
    <details class="diff-file drawer-card" open={isOpen} onToggle={({ currentTarget }) => setOpen(currentTarget.open)}>
      <summary>
        <code>{renamedFrom ? `${renamedFrom} → ${path}` : path}</code>
        {change !== "modified" && <span class="drawer-count">{change}</span>}
        <Counts {...file} />
      </summary>
      <div class="diff-lines">{rows}</div>
      {lines.length > shown && (
        <Button variant="quiet" small onClick={() => setShown(shown + LINES_AT_ONCE)}>
          Show more ({plural(lines.length - shown, "line")} left)
        </Button>
      )}
    </details>
  );
}

function lineOf(line: DiffLine): JSX.Element {
  const text = shorten(line.text, MAX_LINE_LENGTH);
  if (!("before" in line)) return <div class="diff-aside">{text}</div>;
  const Text = line.kind === "added" ? "ins" : line.kind === "removed" ? "del" : "span";
  return (
    <div class={`diff-line diff-${line.kind}`}>
      <span class="diff-number" data-number={line.before} />
      <span class="diff-number" data-number={line.after} />
      <Text class="diff-text">{text}</Text>
    </div>
  );
}
