import { describe, expect, test } from "vitest";
import type { AgentEvent } from "../../../lib/engine/providers/agent-events.ts";
import { reportOf } from "../../../lib/engine/status/report.ts";
import { statusOf } from "../../../lib/engine/status/status.ts";
import { colorsFor } from "../../../lib/interfaces/render/colors.ts";
import { renderMermaid } from "../../../lib/interfaces/render/dag.ts";
import { renderReport } from "../../../lib/interfaces/render/report.ts";
import { workerDetails } from "../../../lib/interfaces/render/status-details.ts";
import { renderStatus } from "../../../lib/interfaces/render/status-table.ts";
import { linesOfEvent, stderrLine } from "../../../lib/interfaces/render/transcript.ts";
import { codeBlock, codeSpan, markdownText } from "../../../lib/system/text/markdown.ts";
import { definitionOf, modelFleet } from "../../support/fleet-model.ts";

/** Clears the screen, sets the title, writes to the clipboard, returns the carriage and turns the text around. */
const UNRULY = "be\x1b[2Jfore\x1b]0;title\x07\x1b]52;c;eA==\x1b\\\r\x08\x9b\u202e after";
const CONTROL = /(?!\n)[\p{Cc}\u202e]/u;

/** A fleet in which the text is everywhere that a user or an agent can put some. */
function fleetSaying(text: string) {
  const definition = {
    ...definitionOf([{ id: "a" }, { id: "b", model: text, depends_on: ["a"] }, { id: "c" }]),
    name: text,
  };
  const fleet = modelFleet(definition);
  for (const worker of fleet.plan().start) fleet.start(worker);
  fleet.end("a", 0, { status: "FAILED", reason: "crashed", detail: text });
  fleet.spend("c", 0, text);
  return fleet.snapshot();
}

describe("on a terminal, no control character comes through", () => {
  test("in the status table", () => {
    const table = renderStatus(statusOf(fleetSaying(UNRULY)), {
      stream: { columns: 200 },
      details: workerDetails,
    }).join("\n");
    expect(table).toContain("before after");
    expect(table).not.toMatch(CONTROL);
  });

  test.for([
    { type: "message", text: UNRULY },
    { type: "notice", text: UNRULY },
    { type: "tool", name: UNRULY, subject: UNRULY },
    { type: "tool-result", text: UNRULY, failed: true },
  ])("in a pane's $type", (event) => {
    const [line] = linesOfEvent(event as AgentEvent, colorsFor({}), false);
    expect(line).toContain("before after");
    expect(line).not.toMatch(CONTROL);
  });

  test("from stderr", () => {
    expect(stderrLine(UNRULY, colorsFor({}))).toBe("before after");
  });
});

describe("in Markdown", () => {
  test.for([
    ["a | b\nc", "a \\| b c"],
    ["\\|", "\\\\\\|"],
    ["<b>&amp;", "&lt;b&gt;&amp;amp;"],
    ["![x](y)", "\\!\\[x\\](y)"],
    ["*a* _b_ ~c~ `d` $e$ #1", "\\*a\\* \\_b\\_ \\~c\\~ \\`d\\` \\$e\\$ \\#1"],
    ["@someone", "@\u2060someone"],
    ["snake_case me@example.org", "snake_case me@example.org"],
  ])("%j stays text", ([text, escaped]) => {
    expect(markdownText(text)).toBe(escaped);
  });

  test("code cannot close its own fence or span", () => {
    expect(codeBlock("```\n# heading\n````")).toBe("`````text\n```\n# heading\n````\n`````");
    expect(codeSpan("`a`")).toBe("`` `a` ``");
  });

  test("a report keeps its table and its headings whatever was said", () => {
    const snapshot = fleetSaying(`x | y\n# Heading\n<b>${UNRULY}`);
    const report = renderReport(reportOf(snapshot), snapshot.definition);
    expect(report.match(/^\|.*/gm)?.map((row) => row.split(/(?<!\\)\|/).length)).toEqual(Array(6).fill(11));
    expect(report).not.toMatch(/^# Heading|<b>/m);
    expect(report).not.toMatch(CONTROL);
  });
});

test("in Mermaid, an id is only ever a label, even a keyword or one with quotes", () => {
  const definition = definitionOf([{ id: "end" }, { id: '_a"]-->b', depends_on: ["end"] }]);
  expect(renderMermaid(definition)).toEqual([
    "flowchart LR",
    '  w0["end"]',
    '  w1["#95;a#34;#93;--#62;b"]',
    "  w0 --> w1",
  ]);
});
