import { existsSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { makeRepository } from "../support/repository.ts";
import { put, read, startRig, startsOf } from "../support/rig.ts";

const COMMANDS = { provider: "command" };
const ANY = { type: "object" };

test("a list makes one member for each item, and only new and changed items run when it changes", async () => {
  const rig = await startRig();
  const write = (items: object[]) =>
    rig.write({
      config: COMMANDS,
      workers: [
        { id: "each", for_each: { items, key: "name" }, task: "{{item.n}}", command: 'cat; echo "$FLEET_ITEM"' },
        { id: "after", depends_on: ["each"], command: "cat", task: "Sum up." },
        { id: "none", for_each: [], command: "false" },
      ],
    });
  const root = write([
    { name: "a b", n: 1 },
    { name: "$(touch x)", n: 2 },
  ]);
  await rig.ok("launch", root, "--wait");
  expect(await rig.settle(root)).toEqual({
    each: "DONE",
    "each.a-b": "DONE",
    "each.touch-x": "DONE",
    after: "DONE",
    none: "DONE",
  });
  expect(read(root, "workers/each.a-b/session.jsonl")).toBe('1{"name":"a b","n":1}\n');
  expect(read(root, "workers/after/session.jsonl")).toContain("- each.touch-x: its files");
  expect(await rig.worker(root, "each.a-b")).toMatchObject({ group: "each", is_group: false });
  expect(await rig.worker(root, "each")).toMatchObject({ group: null, is_group: true, members: 2 });
  expect(existsSync(join(root, "workers/each/.done"))).toBe(true);
  expect(await rig.ok("launch", root)).toContain("Nothing to do");

  write([
    { name: "new", n: 0 },
    { name: "$(touch x)", n: 3 },
    { n: 1, name: "a b" },
  ]);
  expect(await rig.worker(root, "each")).toMatchObject({ stale_reason: "its list changed" });
  await rig.ok("launch", root, "--stale", "--wait");
  expect(startsOf(root).slice(3).sort()).toEqual(["after", "each.new", "each.touch-x"]);
  expect((await rig.status(root)).attention).toEqual([]);
});

test("a failed member stops no other, fails the group at the end, and its relaunch lets the fleet go on", async () => {
  const rig = await startRig();
  const root = rig.write({
    config: { ...COMMANDS, max_concurrent: 1 },
    workers: [
      { id: "each", for_each: ["bad", "good"], command: '[ "$FLEET_ITEM" = good ] || [ -e mended ]' },
      { id: "after", depends_on: ["each"], command: "true" },
    ],
  });
  await rig.ok("launch", root);
  expect(await rig.settle(root)).toEqual({
    each: "FAILED members",
    "each.bad": "FAILED exit-code",
    "each.good": "DONE",
    after: "BLOCKED dependency",
  });
  put(join(root, "mended"), "");
  await rig.ok("relaunch-worker", root, "each.bad");
  expect(new Set(Object.values(await rig.settle(root)))).toEqual(new Set(["DONE"]));
  expect(startsOf(root)).toEqual(["each.bad", "each.good", "each.bad", "after"]);
});

test("kill and wait take a group's id", async () => {
  const rig = await startRig();
  const root = rig.write({
    config: { max_concurrent: 1 },
    workers: [{ id: "each", for_each: [1, 2], task: "Do {{item}}." }],
  });
  await rig.ok("launch", root);
  expect((await rig.agent("each.1")).prompt).toMatch(/^Do 1\./);
  expect(await rig.worker(root, "each")).toMatchObject({ status: "RUNNING", detail: "0 of 2 members done, 1 running" });
  await rig.ok("kill", root, "each");
  expect(await rig.settle(root)).toEqual({ each: "FAILED members", "each.1": "KILLED", "each.2": "KILLED" });
  await rig.ok("launch", root);
  await (await rig.agent("each.1")).succeed();
  await (await rig.agent("each.2")).succeed();
  expect(await rig.settle(root)).toMatchObject({ each: "DONE" });
});

test("a glob takes the files that git sees, and an isolated group's dependent gets all of their work", async () => {
  const rig = await startRig();
  const files = { ".gitignore": "built.js\n", "src/a.js": "a\n", "src/[id].js": "b\n", "src/built.js": "", "x.md": "" };
  const repo = makeRepository(join(rig.dir, "project"), files);
  const root = rig.write(
    {
      config: { ...COMMANDS, cwd: "..", isolation: "worktree" },
      workers: [
        {
          id: "port",
          for_each: { glob: "src/**/*.js" },
          target_files: ["{{item}}"],
          command: 'echo new >"$FLEET_ITEM"',
        },
        { id: "check", depends_on: ["port"], command: "cat src/*.js | tr -d '\\n'" },
      ],
    },
    {},
    "project/migrate",
  );
  await rig.ok("launch", root, "--wait");
  expect(Object.keys(await rig.settle(root))).toEqual(["port", "port.src-id-.js", "port.src-a.js", "check"]);
  expect(read(root, "workers/check/result.md")).toBe("newnew\n");
  expect((await rig.worker(root, "port.src-id-.js")).findings.map(({ kind }) => kind)).not.toContain("outside-target");
  expect(repo.branches("fleet/*/*")).toHaveLength(3);
});

test("when skips a worker and those that depend only on skipped ones, and never skips for want of a result", async () => {
  const rig = await startRig();
  const root = rig.write({
    config: { ...COMMANDS, command: "true" },
    workers: [
      { id: "look.v1", command: "cat answer.json", result_schema: ANY, inputs: ["answer.json"] },
      { id: "yes", when: { from: "look.v1.kind", equals: "bug" } },
      { id: "no", when: "look.v1.urgent" },
      { id: "only", depends_on: ["no"] },
      { id: "join", depends_on: ["no", "yes"] },
      { id: "many", for_each: { from: "look.v1.list", max_items: 1 } },
      { id: "broken", command: "echo '[]'", result_schema: ANY },
      { id: "asks", when: "broken.ok" },
    ],
  });
  put(join(root, "answer.json"), '{"kind": "bug", "urgent": false, "list": [1, 2]}');
  await rig.ok("launch", root);
  expect(await rig.settle(root)).toMatchObject({
    yes: "DONE",
    no: "SKIPPED",
    only: "SKIPPED",
    join: "DONE",
    many: "FAILED max-items",
    broken: "FAILED bad-result",
    asks: "BLOCKED dependency",
  });
  expect((await rig.status(root)).summary).toMatchObject({ skipped: 2, done: 3 });
  await rig.ok("accept", root, "broken");
  expect(await rig.settle(root)).toMatchObject({ asks: "FAILED bad-result" });

  put(join(root, "answer.json"), '{"kind": "bug", "urgent": true, "list": [1]}');
  await rig.ok("launch", root, "--stale");
  expect(await rig.settle(root)).toMatchObject({ no: "DONE", only: "DONE", many: "DONE", "many.1": "DONE" });
});

test("a result that breaks its schema goes back twice, apart from verify_retries, and a valid one fills prompts", async () => {
  const rig = await startRig();
  const result_schema = { type: "object", required: ["file"], properties: { file: { type: "string" } } };
  const root = rig.write({
    vars: { area: null },
    workers: [
      { id: "find", task: "Look in {{vars.area}} \\{{here}}.", result_schema },
      { id: "never", result_schema },
      { id: "use", depends_on: ["find"], task: "Fix {{results.find.file}}." },
    ],
  });
  await rig.ok("launch", root, "--var", "area={{item}} src");
  const first = await rig.agent("find");
  expect(first).toMatchObject({
    prompt: expect.stringMatching(/^Look in \{\{item\}\} src \{\{here\}\}\..*"required"/s),
    env: { FLEET_VAR_AREA: "{{item}} src" },
  });
  await first.succeed({ text: '{"file": 7}' });
  const second = await rig.agent("find");
  expect(second).toMatchObject({
    conversation: first.conversation,
    prompt: expect.stringContaining("/file must be string"),
  });
  await second.succeed({ text: 'Here:\n```json\n{"file": "@/etc/passwd {{vars.area}}"}\n```\nDone.' });
  const use = await rig.agent("use");
  expect(use.prompt).toMatch(/^Fix ＠\/etc\/passwd \{\{vars.area\}\}\..*result\.json/s);
  await use.succeed();
  for (let run = 0; run < 3; run++) await (await rig.agent("never")).succeed({ text: "No JSON." });
  expect(await rig.settle(root)).toEqual({ find: "DONE", never: "FAILED bad-result", use: "DONE" });
  expect(JSON.parse(read(root, "workers/find/result.json"))).toEqual({ file: "@/etc/passwd {{vars.area}}" });
  await rig.ok("relaunch-worker", root, "find");
  expect((await rig.agent("find")).env.FLEET_VAR_AREA).toBe("{{item}} src");
});
