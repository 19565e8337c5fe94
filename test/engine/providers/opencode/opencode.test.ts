import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { withoutCallingAgent } from "../../../../lib/engine/providers/calling-agent.ts";
import { providerNamed } from "../../../../lib/engine/providers/catalog.ts";
import { faultIn } from "../../../../lib/engine/providers/faults.ts";
import { COMMANDS } from "../../../../lib/engine/providers/opencode/commands.ts";
import type { RunRequest } from "../../../../lib/engine/providers/provider.ts";
import { folderWith } from "../../definition/rig.ts";
import { captured } from "../captures.ts";
import { parseLines, responsesOf, resultOf } from "../events.ts";
import { put, WORKER } from "../requests.ts";

const opencode = providerNamed("opencode");

const read = (...records: unknown[]) =>
  parseLines(opencode.parse, records.map((each) => JSON.stringify(each)).join("\n"));

/** A worker in repo/app, in a new folder with these files. */
function requestIn(files: Record<string, string>, env = {}): RunRequest {
  const base = folderWith({});
  for (const [path, text] of Object.entries({ "repo/app/a": "", ...files })) put(join(base, path), text);
  const cwd = join(base, "repo/app");
  return {
    worker: { ...WORKER, provider: "opencode", cwd },
    workTree: "repo/.git/HEAD" in files ? join(base, "repo") : cwd,
    outputDir: join(base, "out"),
    protectedPaths: { files: [], dirs: [] },
    scratchDir: join(base, "scratch"),
    node: null,
    budgetUsd: 0,
    conversation: null,
    env: { HOME: join(base, "home"), ...env },
    canReadAgentFiles: true,
  };
}

describe("the end of a run", () => {
  const endedWith = (reason: string) =>
    resultOf(read({ type: "fleet_end", id: "last", reason }, { type: "step_finish", part: { id: "last" } }));

  test("is a success only after a final answer", () => {
    expect(["stop", "tool-calls", "length"].map((reason) => endedWith(reason)?.outcome)).toEqual([
      "success",
      "crashed",
      "crashed",
    ]);
  });

  test("is not taken from an answer that OpenCode may go on from, nor before its text has come", () => {
    const lines = captured("opencode/tools.jsonl").trim().split("\n");
    const without = (pattern: RegExp) =>
      parseLines(opencode.parse, lines.filter((line) => !pattern.test(line)).join("\n"));
    expect(resultOf(without(/"fleet_end"/))).toBeUndefined();
    expect(resultOf(without(/"step_finish".*"stop"/))).toBeUndefined();
  });

  test("is left to the runner if a service asks for a long wait", () => {
    const waits = (message: string, seconds: number) =>
      resultOf(read({ type: "fleet_retry", timestamp: 1000, message, next: 1000 + seconds * 1000 }));
    expect(waits("Usage limit reached.", 5)).toBeUndefined();
    expect(waits("Usage limit reached.", 3600)).toMatchObject({ outcome: "usage-limit", resetsAt: 3_601_000 });
    expect(waits("Slow down", 300)).toEqual({ outcome: "api-error", detail: "Slow down: retry in 300s" });
    expect(faultIn("Slow down: retry in 300s")).toBe("transient");
  });

  test("names an unknown model, and not the general error that follows", () => {
    const error = (type: string, message: string) => ({ type, error: { name: "UnknownError", data: { message } } });
    const events = read(error("fleet_error", "Model not found: a/b."), error("error", "Unexpected server error."));
    expect(resultOf(events)).toEqual({ outcome: "api-error", detail: "Model not found: a/b." });
  });
});

test("reasoning is billed as output", () => {
  const [response] = responsesOf(read({ type: "fleet_response", tokens: { output: 5, reasoning: 7 } }));
  expect(response?.tokens.output).toBe(12);
});

describe("a project that is not trusted", () => {
  const inRepo = (path: string, text: string) => requestIn({ "repo/.git/HEAD": "", [path]: text });

  test.for([
    ["repo/app/.opencode/plugins/a.js", ""],
    ["repo/.opencode/plugin/.a.ts", ""],
    ["repo/opencode.json", '{"plugin": ["./a.js"]}'],
    ["repo/app/opencode.jsonc", '{"\\u0070lugins": ["a",], // ours\n}'],
    ["repo/.opencode/opencode.json", '{"plugin": ["a"]'],
  ])("is refused with %s", ([path = "", text = ""]) => {
    expect(() => opencode.invocation(inRepo(path, text))).toThrow(/"confine".*"trust_project"/);
  });

  test.for([
    ["repo/.opencode/tools/a.js", ""],
    ["repo/.opencode/plugins/README.md", ""],
    ["repo/opencode.json", '{"plugin": [], "instructions": ["plugin.md"]}'],
    [".opencode/plugins/a.js", ""],
  ])("is accepted with %s", ([path = "", text = ""]) => {
    expect(opencode.reasonToRefuseProject?.(inRepo(path, text))).toBeUndefined();
  });

  test("includes every folder above it if it is no repository, except the user's own", () => {
    const request = requestIn({ ".opencode/plugins/a.js": "" });
    expect(opencode.reasonToRefuseProject?.(request)).toMatch(/plugins/);
    const env = { HOME: join(request.worker.cwd, "../..") };
    expect(opencode.reasonToRefuseProject?.({ ...request, env })).toBeUndefined();
  });
});

test("no worker creates the database that all conversations share, and each keeps the one that it began in", () => {
  const request = requestIn({});
  const databaseOf = (outputDir: string) => opencode.invocation({ ...request, outputDir }).env?.OPENCODE_DB;
  const first = databaseOf("/a") ?? "";
  expect(first).not.toBe(databaseOf("/b"));
  for (const path of [first, join(first, "../opencode.db")]) put(path, "");
  expect([databaseOf("/a"), databaseOf("/b")]).toEqual([first, undefined]);
});

test("the user's OPENCODE_CONFIG_CONTENT is kept, also for a fleet that the worker starts", () => {
  const own = { OPENCODE_CONFIG_CONTENT: '{"model":"a/b","plugin":["mine"]}' };
  const { env = {} } = opencode.invocation(requestIn({}, own));
  expect(JSON.parse(env.OPENCODE_CONFIG_CONTENT ?? "")).toMatchObject({
    model: "a/b",
    plugin: ["mine", expect.any(String)],
  });
  expect(withoutCallingAgent(env)).toEqual(own);
  expect(() => opencode.invocation(requestIn({}, { OPENCODE_CONFIG_CONTENT: "{" }))).toThrow(/not a JSON object/);
});

test("a command of the user's is filled in as OpenCode does it, and one with a shell line is refused", () => {
  const fill = (template: string) => COMMANDS.fill(template, { name: "x", args: 'a "b c" $1', notes: "" });
  expect(["$2/$1", "<$ARGUMENTS>", "Look."].map(fill)).toEqual(["b c $1/a", '<a "b c" $1>', 'Look.\n\na "b c" $1']);
  expect(() => fill("!`ls`")).toThrow(/shell line/);
});
