import { existsSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { jsonOf, optionOf, repositoryIn } from "../../support/handing-out.ts";
import { type Rig, read, startRig } from "../../support/rig.ts";

const answer = (...workers: object[]) => `Here it is:\n\`\`\`json\n${JSON.stringify({ workers })}\n\`\`\`\n`;

async function expectNothingLeft(rig: Rig) {
  expect((await rig.tmux("list-sessions")).stdout).toBe("");
  expect(JSON.parse(read(rig.env.HOME, ".claude/fleet-registry.json"))).toEqual([]);
}

test("plan has a read-only planner correct its answer once, writes the fleet and starts nothing", async () => {
  const rig = await startRig();
  const { repo, fleet } = repositoryIn(rig);
  const planning = fleet("plan", "Add a checkout", "--dir", "../../planned", "--budget", "2");
  const first = await rig.agent("planner");
  expect([first.cwd, optionOf(first, "--max-budget-usd")]).toEqual([repo, "2"]);
  expect(optionOf(first, "--tools")).not.toMatch(/Bash|Write|Edit/);
  await first.succeed({ usd: 0.5, text: answer({ id: "api", prompt: "Build it.", verify: "true" }) });

  const second = await rig.agent("planner");
  expect(second.prompt).toContain('worker "api" may not set "verify"');
  expect([optionOf(second, "--resume"), optionOf(second, "--max-budget-usd")]).toEqual([first.conversation, "1.5"]);
  const api = { id: "api", prompt: "Build it.\nWell.", target_files: ["src/**"] };
  const review = { id: "review", prompt: "Read it.", type: "reviewer", depends_on: ["api"] };
  await second.succeed({ usd: 0.25, text: answer(api, review) });

  expect((await planning).stdout).toMatch(/api.*review.*Planning cost \$0\.75.*can cost: \$4\.00/s);
  const root = join(rig.dir, "planned");
  expect(read(root, "workers/api/prompt.md")).toBe(api.prompt);
  expect(existsSync(join(root, "logs"))).toBe(false);
  await expectNothingLeft(rig);
  expect(await fleet("plan", "Again", "--dir", root)).toMatchObject({ exitCode: 2 });
  expect((await jsonOf(rig.fleet("usage", "--json"))).total.cost).toBe(0.75);
});

test("two bad answers, a failing planner and Ctrl-C leave no fleet, session or registry entry", async () => {
  const rig = await startRig();
  const start = async () => ({ planning: rig.fleet("plan", "Goal"), planner: await rig.agent("planner") });

  const stubborn = await start();
  const cycle = answer({ id: "a", prompt: "A.", depends_on: ["b"] }, { id: "b", prompt: "B.", depends_on: ["a"] });
  await stubborn.planner.succeed({ text: cycle });
  const second = await rig.agent("planner");
  expect(second.prompt).toContain("CYCLE:a,b");
  await second.succeed({ text: answer({ id: "../out", prompt: "A." }) });
  expect(await stubborn.planning).toMatchObject({ exitCode: 1, stderr: expect.stringContaining("no valid fleet") });

  const failing = await start();
  await failing.planner.fail();
  expect(await failing.planning).toMatchObject({ exitCode: 1, stderr: expect.stringContaining("api-error") });

  const interrupted = await start();
  interrupted.planning.kill("SIGINT");
  await interrupted.planner.gone;
  expect(await interrupted.planning).toMatchObject({ exitCode: 1, stderr: expect.stringContaining("interrupted") });
  await expectNothingLeft(rig);
  expect(existsSync(join(rig.dir, "fleet-goal"))).toBe(false);
});

test("a plan may have a group that grows from a result, and a mistake in its templates goes back", async () => {
  const rig = await startRig();
  const planning = rig.fleet("plan", "Fix the bugs", "--dir", "planned", "--budget", "1");
  const survey = { id: "survey", prompt: "List.", result_schema: { properties: { bugs: { type: "array" } } } };
  const fix = (template: string) => ({
    id: "fix",
    prompt: `Fix it.\n${template}`,
    for_each: { from: "survey.bugs", max_items: 4 },
  });
  await (await rig.agent("planner")).succeed({ text: answer(survey, fix("{{bug}}")) });
  const second = await rig.agent("planner");
  expect(second.prompt).toContain('worker "fix" has {{bug}}');
  await second.succeed({ text: answer(survey, fix("{{item}}")) });
  expect((await planning).exitCode).toBe(0);
  expect(JSON.parse(read(rig.dir, "planned/fleet.json")).workers[1].for_each).toEqual({
    from: "survey.bugs",
    max_items: 4,
  });
});
