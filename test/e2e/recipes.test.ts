import { appendFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { packagePath } from "../../lib/system/package.ts";
import { billOf, PRICED_MODELS } from "../support/bill.ts";
import { makeRepository } from "../support/repository.ts";
import { eventually, isLive, journalOf, put, type Rig, read, startRig, startsOf } from "../support/rig.ts";

const SLOW = { timeout: 600_000 };

const script = (...directives: string[]) => `\n${directives.map((directive) => `@${directive}\n`).join("")}`;
const numbers = (count: number) => Array.from({ length: count }, (_, index) => index + 1);

/** The value of the var `area` with which the scripted survey finds this many bugs. */
function areaWith(count: number, user_visible: boolean): string {
  const bugs = numbers(count).map((number) => ({ title: `bug ${number}`, file: `src/${number}.js` }));
  return `area=src${script(`say ${JSON.stringify({ bugs: bugs.reverse(), user_visible })}`)}`;
}

/** A project with `count` broken files. Its test passes once one of them is fixed. */
const projectWith = (rig: Rig, count: number) =>
  makeRepository(join(rig.dir, "project"), {
    "package.json": JSON.stringify({ scripts: { test: "grep -rq fixed src" } }),
    ...Object.fromEntries(numbers(count).map((number) => [`src/${number}.js`, "broken\n"])),
  });

async function okIn(rig: Rig, cwd: string, ...args: string[]): Promise<string> {
  const { exitCode, stdout, stderr } = await rig.fleetWith({ cwd }, ...args);
  expect(exitCode, `${stderr}\n${stdout}`).toBe(0);
  return stdout;
}

test(
  "seven bugs get one fixer each though the supervisor is killed, and an eighth gets the only new one",
  SLOW,
  async () => {
    const rig = await startRig({ realClis: true });
    const project = projectWith(rig, 8);
    const root = rig.write(
      {
        vars: { area: null, limit: "10" },
        config: { cwd: "..", isolation: "worktree", merge: "auto", merge_strategy: "squash" },
        workers: [
          { id: "survey", task: "List up to {{vars.limit}} bugs in {{vars.area}}.", result_schema: "bugs.schema.json" },
          {
            id: "fix",
            type: "code-run",
            for_each: { from: "survey.bugs", key: "title", max_items: 10 },
            task: `Fix {{item.title}} in {{item.file}}.${script("tag {{item.file}}", "shell echo fixed >> {{item.file}}")}`,
            verify: ["npm test"],
          },
          {
            id: "notes",
            type: "write",
            when: "survey.user_visible",
            depends_on: ["fix"],
            task: `Write the release notes.${script("read NOTES.md", "write NOTES.md Fixed: {{results.survey.bugs.0.title}}")}`,
          },
        ],
      },
      {},
      "project/bugs",
    );
    put(join(root, "bugs.schema.json"), read(packagePath("examples/survey-and-fix/bugs.schema.json")));
    const supervisors = (): number[] => journalOf(root).flatMap((entry) => entry.supervisor?.pid ?? []);
    const fixers = (count: number) => numbers(count).map((number) => `fix.bug-${number}`);
    const fixed = () => numbers(8).map((number) => project.show("fleet-merged/bugs", `src/${number}.js`));

    const running = okIn(rig, root, "run", "--var", areaWith(7, true));
    await rig.until(root, ({ workers }) => workers[0].status !== "PENDING");
    // Once as the members are recorded, and once more when its successor has started some of the rest.
    for (const isDue of [
      () => journalOf(root).some(({ type }) => type === "expanded"),
      () => startsOf(root).length > 6,
    ]) {
      await eventually(() => isDue() && supervisors().some(isLive));
      const pid = Number(supervisors().findLast(isLive));
      process.kill(pid, "SIGKILL");
      await eventually(() => !isLive(pid));
    }
    await running;
    expect(new Set(supervisors()).size).toBeGreaterThan(2);
    expect(startsOf(root).sort()).toEqual([...fixers(7), "notes", "survey"]);
    expect(fixed()).toEqual([...Array(7).fill("broken\nfixed"), "broken"]);
    expect(project.show("fleet-merged/bugs", "NOTES.md")).toBe("Fixed: bug 7");

    await okIn(rig, root, "run", "--var", areaWith(8, true));
    expect(startsOf(root).slice(9)).toEqual(["survey", "fix.bug-8", "notes"]);
    expect(fixed()).toEqual(Array(8).fill("broken\nfixed"));
    for (const number of numbers(8))
      expect(rig.ledger(`src/${number}.js`).filter(({ step }) => step === 0)).toHaveLength(1);
    const { summary, attention } = await rig.status(root);
    expect(summary.total_cost).toBeCloseTo(billOf(rig.ledger()).usd, 3);
    expect(attention).toEqual([]);
  },
);

test("the recipe migrate changes each file, and a second run takes only a new one", SLOW, async () => {
  const rig = await startRig({ realClis: true });
  const project = projectWith(rig, 2);
  const vars = [
    "files=src/*.js",
    `change=Fix it.${script("shell node -e \"fs.appendFileSync(process.env.FLEET_ITEM, 'fixed')\"")}`,
    'check=grep -q fixed "$FLEET_ITEM"',
  ];
  await okIn(rig, project.path, "init", "fleets/esm", "--from", "migrate", ...vars.flatMap((each) => ["--var", each]));
  const root = join(project.path, "fleets/esm");
  await okIn(rig, root, "run");
  expect(startsOf(root).sort()).toEqual(["migrate.src-1.js", "migrate.src-2.js"]);

  project.sh("echo broken > src/3.js; git add src; git commit -qm More");
  await okIn(rig, root, "run");
  expect(startsOf(root).slice(2)).toEqual(["migrate.src-3.js"]);
  for (const number of numbers(3)) expect(project.show("fleet-merged/esm", `src/${number}.js`)).toBe("broken\nfixed");
  expect((await rig.status(root)).attention).toEqual([]);
});

test(
  "the recipe survey-and-fix runs on Codex too, and writes notes only for what users would notice",
  SLOW,
  async () => {
    const rig = await startRig({ realClis: true });
    const project = projectWith(rig, 2);
    expect(await okIn(rig, project.path, "init", "bugs", "--from", "survey-and-fix")).toContain("--var area=VALUE");
    const root = join(project.path, "bugs");
    const onCodex = `"id": "fix", "provider": "codex", "model": "${PRICED_MODELS.codex}",`;
    put(join(root, "fleet.json"), read(root, "fleet.json").replace('"id": "fix",', onCodex));
    appendFileSync(join(root, "workers/fix/prompt.md"), script("shell echo fixed > {{item.file}}"));
    appendFileSync(join(root, "workers/notes/prompt.md"), script("write CHANGELOG.md Fewer bugs."));

    await okIn(rig, root, "run", "--var", areaWith(1, false));
    expect(await rig.settle(root)).toEqual({
      survey: "DONE",
      fix: "DONE",
      "fix.bug-1": "DONE",
      notes: expect.stringMatching(/^SKIPPED/),
    });
    await okIn(rig, root, "run", "--var", areaWith(2, true));
    expect(startsOf(root)).toEqual(["survey", "fix.bug-1", "survey", "fix.bug-2", "notes"]);
    expect(project.show("fleet-merged/bugs", "CHANGELOG.md")).toBe("Fewer bugs.");
    expect((await rig.status(root)).attention).toEqual([]);
  },
);

test("an interrupted run records what its agent has spent", SLOW, async () => {
  const rig = await startRig({ realClis: true });
  const task = `Work.${script("usage 20000 0 2000", "shell true", "sleep 300")}`;
  const root = rig.write({ workers: [{ id: "a", type: "code-run", task }] });
  const running = rig.fleet("run", root, "--report", "report.json");
  await eventually(() => rig.ledger().some(({ step }) => step === 1));
  process.kill(Number(running.pid), "SIGTERM");
  expect((await running).exitCode).toBe(143);
  const [worker] = JSON.parse(read(rig.dir, "report.json")).workers;
  expect(worker.status).toBe("KILLED");
  expect(worker.cost).toBeCloseTo(billOf(rig.ledger()).usd, 4);
});
