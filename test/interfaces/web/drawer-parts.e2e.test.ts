import { join } from "node:path";
import fc from "fast-check";
import { expect, test, vi } from "vitest";
import type { FleetStatus } from "../../../lib/engine/status/schemas/fleet.ts";
import type { WorkerStatus } from "../../../lib/engine/status/schemas/worker.ts";
import type { Screen } from "../../../lib/interfaces/http/shapes/worker.ts";
import { actionsFor, mainActionsFor } from "../../../lib/interfaces/web/drawer/available-actions.ts";
import { parseDiff } from "../../../lib/interfaces/web/drawer/diff/parse.ts";
import { parseMarkdown } from "../../../lib/interfaces/web/drawer/markdown/parse.ts";
import {
  compareBlocks,
  type MarkdownElement,
  type MarkdownNode,
} from "../../../lib/interfaces/web/drawer/markdown/tree.ts";
import { type Keystrokes, keystrokeQueue } from "../../../lib/interfaces/web/drawer/terminal/keystrokes.ts";
import { paintConversation, paintPane } from "../../../lib/interfaces/web/drawer/terminal/paint.ts";
import { type Excerpt, isFull, withEarlier, withLater } from "../../../lib/interfaces/web/drawer/transcript/excerpt.ts";
import { PAGE_CONSTANTS } from "../../../scripts/build-page.ts";
import { makeRepository } from "../../support/repository.ts";
import { startRig } from "../../support/rig.ts";

for (const [name, value] of Object.entries(PAGE_CONSTANTS)) vi.stubGlobal(name, value);

const parsed = (text: string) => parseMarkdown(text) as MarkdownNode[];
const branches = (trees: MarkdownNode[]): MarkdownElement[] =>
  trees.flatMap((tree) => (typeof tree === "string" ? [] : [tree, ...branches(tree.children)]));
const depth = (trees: MarkdownNode[]): number =>
  Math.max(0, ...trees.map((tree) => (typeof tree === "string" ? 0 : 1 + depth(tree.children))));

test("whatever Markdown an agent writes, it holds no image or HTML, and links only to the web or to mail", () => {
  const pieces = fc.constantFrom(
    ...["[a](", "![b](", ")", "<", ">", "[r]", "\n[r]: ", "\n\n", " ", "`", "*", "\t", "\\", "&#x6a;", "&colon;"],
    ...["javascript:x", "JaVa", "script:x", "data:image/png;base64,AA", "//example.com", "/api/snapshot", "#top"],
    ...["https://example.com/a.png", "file:///a", "<img src=x onerror=y>", "<script>x</script>"],
  );
  fc.assert(
    fc.property(fc.array(pieces, { maxLength: 12 }), (parts) => {
      for (const { tag, href } of branches(parsed(parts.join("")))) {
        expect(tag).toMatch(/^(p|a|em|strong|code|pre|br|hr|ul|li|blockquote)$/);
        if (tag === "a") expect(href).toMatch(/^(https?:\/\/|mailto:)/i);
      }
    }),
    { numRuns: 1000 },
  );
  expect(parsed("![chart](https://example.com/a.png) [here](/api/snapshot)")).toMatchObject([
    { children: [{ tag: "a", children: ["[image: chart]"] }, " ", "here"] },
  ]);
});

test("Markdown that is huge is left as text, and Markdown that is deeply nested is flattened", () => {
  const paddedTable = `${"|a".repeat(250)}\n${"|-".repeat(250)}\n${"b\n".repeat(250)}\n`;
  for (const huge of ["a".repeat(300_000), "- a\n".repeat(30_000), paddedTable.repeat(30)])
    expect(parseMarkdown(huge)).toBeNull();
  for (const nested of [`${">".repeat(50_000)} a`, `${"*a ".repeat(5000)}b${" a*".repeat(5000)}`, "[".repeat(20_000)])
    expect(depth(parsed(nested))).toBeLessThanOrEqual(25);
});

test("of a new version, only the paragraphs, items and rows that are new or edited count as changed", () => {
  const table = "| a |\n| - |\n| 1 |\n";
  const earlier = parsed(`# Title\n\nMoves.\n\nSame.\n\n- one\n- two\n\n${table}`);
  const later = parsed(`# Title\n\nSame.\n\nSame.\n\n- one\n- two!\n\n${table}| 2 |\n\nMoves.\n\n\`\`\`\nx\n\`\`\``);
  const { changed, removed } = compareBlocks(earlier, later);
  expect([...changed].map(({ source }) => source)).toEqual(["Same.", "- two!", "| 2 |", "```\nx\n```"]);
  expect([removed, compareBlocks(later, earlier).removed]).toEqual([0, 3]);
});

test("a diff from git is read by file and line, with odd names and lines that look like headers", async () => {
  const { dir } = await startRig();
  const repo = makeRepository(join(dir, "repo"), { "a b/c.sql": "one\n-- two\nthree\n", gone: "x\n", old: "same\n" });
  const patch = repo.sh(`printf 'one\\n++ 2\\nthree' > 'a b/c.sql'; rm gone; mv old 'new name'; printf '\\0' > 'é".bin'
    git add -A; git diff --cached`);
  expect(parseDiff(patch)).toMatchObject([
    {
      path: "a b/c.sql",
      change: "modified",
      added: 2,
      removed: 2,
      lines: [
        { kind: "hunk" },
        { kind: "context", text: "one", before: 1, after: 1 },
        { kind: "removed", text: "-- two", before: 2, after: null },
        { kind: "removed", text: "three", before: 3 },
        { kind: "added", text: "++ 2", before: null, after: 2 },
        { kind: "added", text: "three", after: 3 },
        { kind: "note", text: "No newline at end of file" },
      ],
    },
    { path: "gone", change: "deleted", removed: 1 },
    { path: "new name", change: "renamed", renamedFrom: "old" },
    { path: 'é".bin', change: "added", lines: [{ text: "Binary file" }] },
  ]);
});

test("a screen keeps its colours and its cursor, and loses any sequence that a terminal would answer", () => {
  const lines = ["\x1b[31mred\x1b[6n", "next", "", ""];
  const screen: Screen = { state: "live", columns: 9, rows: 4, lines, cursor: null, application_keys: true };
  expect(paintPane(screen).endsWith("\x1b[31mred[6n\r\nnext")).toBe(true);
  const painted = paintConversation({ ...screen, cursor: { row: 1, column: 4 } });
  expect(painted).toContain("\x1b[?1h\x1b[1;1H\x1b[31mred[6n\x1b[2;1Hnext");
  expect(painted.endsWith("\x1b[2;5H\x1b[?25h")).toBe(true);
});

test("keystrokes go out in order, Enter and pastes by themselves, and none follow a failure", async () => {
  const sent: Keystrokes[] = [];
  const failure = await new Promise((resolve) => {
    const type = keystrokeQueue(async (keys) => {
      sent.push(keys);
      if (keys.data === "\r") throw "lost";
    }, resolve);
    for (const data of "abc") type({ data });
    type({ data: "pasted", paste: true });
    for (const data of "d\re") type({ data });
  });
  expect([failure, ...sent.map(({ data }) => data)]).toEqual(["lost", "a", "bc", "pasted", "d", "\r"]);
});

test("however long a transcript is, the page holds a bounded and unbroken stretch of it", () => {
  const part = (from: number) => ({ from, next: from + 1, items: Array(100).fill({ type: "message", text: "a" }) });
  const span = (excerpt: Excerpt) => [excerpt[0].from, excerpt.at(-1)?.next, excerpt.length];
  let excerpt: Excerpt = [];
  for (let from = 0; from < 500; from++) excerpt = withLater(excerpt, part(from));
  expect([isFull(excerpt), ...span(excerpt)]).toEqual([true, 469, 500, 31]);
  expect(withLater(excerpt, { from: 500, next: 500, items: [] })).toBe(excerpt);
  expect(span(withLater(excerpt, { from: 500, next: 507, items: [] }))).toEqual([469, 507, 31]);
  expect(span(withEarlier(excerpt, part(468)))).toEqual([468, 499, 31]);
});

test.each([
  [{ status: "RUNNING" }, "message edit kill", "kill"],
  [{ status: "BLOCKED", reason: "held", conversation: null }, "start edit message kill", "start"],
  [{ status: "FAILED", reason: "budget" }, "continue relaunch edit message accept", "continue relaunch"],
  [{ status: "BLOCKED", reason: "question" }, "message relaunch edit accept", "message relaunch"],
  [{ status: "KILLED", conversation: null }, "relaunch edit message accept", "relaunch edit"],
  [{ status: "FAILED", provider: "command", conversation: null }, "relaunch accept", "relaunch accept"],
  [{ status: "DONE", stale: true }, "relaunch edit continue message accept", "relaunch"],
])("a worker that is %j is offered: %s", (state, all, main) => {
  const worker = {
    provider: "claude",
    reason: null,
    conversation: "c",
    stale: false,
    group: null,
    ...state,
  } as WorkerStatus;
  const fleet = { attention: [] } as FleetStatus;
  expect([actionsFor(fleet, worker).join(" "), mainActionsFor(fleet, worker).join(" ")]).toEqual([all, main]);
});
