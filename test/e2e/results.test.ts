import { join } from "node:path";
import { expect, test } from "vitest";
import { CLIS, PRICED_MODELS } from "../support/bill.ts";
import { makeRepository } from "../support/repository.ts";
import { read, startRig } from "../support/rig.ts";

/** The backslash keeps Gemini CLI and Qwen Code from reading a directive as a file. */
const script = (...directives: string[]) =>
  ["Follow the script.", ...directives.map((each) => `\\@${each}`)].join("\n");

const result_schema = { type: "object", required: ["count"], properties: { count: { type: "integer" } } };

test("every CLI, in a worktree, has an invalid result sent back and then delivers one", {
  timeout: 300_000,
}, async () => {
  const rig = await startRig({ realClis: true });
  makeRepository(join(rig.dir, "project"), { "a.txt": "" });
  const task = script('say {"count": "many"}', "on must be integer", 'say Sorry.\\n```json\\n{"count": 3}\\n```');
  const workers = CLIS.map((cli) => ({ id: cli, provider: cli, model: PRICED_MODELS[cli], task, result_schema }));
  const root = rig.write({ config: { cwd: "..", isolation: "worktree" }, workers }, {}, "project/fleet");
  await rig.ok("launch", root);
  expect(await rig.settle(root)).toEqual(Object.fromEntries(CLIS.map((cli) => [cli, "DONE"])));
  for (const cli of CLIS) expect(JSON.parse(read(root, "workers", cli, "result.json")), cli).toEqual({ count: 3 });
  expect((await rig.status(root)).attention).toEqual([]);
});

test("a fallback delivers the result, a follow-up has to deliver it again, and neither makes the worker stale", async () => {
  const rig = await startRig({ realClis: true });
  const task = script("only anthropic", "http 401", 'say {"count": 1}');
  const fallback = [{ provider: "pi", model: PRICED_MODELS.pi }];
  const root = rig.write({ workers: [{ id: "w", model: PRICED_MODELS.claude, fallback, task, result_schema }] });
  const seen = async () => [await rig.settle(root), (await rig.worker(root, "w")).stale];
  await rig.ok("launch", root);
  expect(await seen()).toEqual([{ w: "DONE" }, false]);
  await rig.ok("message", root, "w", script("say Noted.", "on is not valid", 'say {"count": 2}'));
  expect(await seen()).toEqual([{ w: "DONE" }, false]);
  expect(JSON.parse(read(root, "workers/w/result.json"))).toEqual({ count: 2 });
});
