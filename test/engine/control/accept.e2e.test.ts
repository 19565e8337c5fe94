import { existsSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { commandsInWorktrees, makeRepository } from "../../support/repository.ts";
import { read, startRig } from "../../support/rig.ts";

async function launchCommands(config: object, workers: Record<string, string | object>) {
  const rig = await startRig();
  const repo = makeRepository(join(rig.dir, "repo"));
  const root = rig.write(commandsInWorktrees({ merge: "auto", ...config }, workers));
  await rig.ok("launch", root);
  return { rig, repo, root };
}

test.each(["worktree", "clone"])(
  "accept merges a FAILED worker unchecked, before its dependents start: %s",
  async (isolation) => {
    const { rig, repo, root } = await launchCommands(
      { isolation },
      {
        a: { command: "echo a > a.txt", verify: 'echo ran >> "$FLEET_ROOT/checks"; false' },
        b: { command: 'git -C "$FLEET_ROOT/../repo" show fleet-merged/f:a.txt', depends_on: ["a"] },
        empty: "false",
      },
    );
    expect(await rig.settle(root)).toMatchObject({ a: "FAILED verify", b: "BLOCKED dependency" });
    expect(await rig.ok("accept", root, "empty")).toContain("It has no changes to merge.");
    expect(repo.branches("fleet-merged/*")).toEqual([]);

    expect(await rig.ok("accept", root, "a")).toBe(
      "Accepted: a is DONE accepted.\nIts work is merged into fleet-merged/f.",
    );
    expect(await rig.settle(root)).toMatchObject({ a: "DONE accepted", b: "DONE" });
    expect(await rig.worker(root, "a")).toMatchObject({ merged_into: "fleet-merged/f" });
    expect(read(root, "checks")).toBe("ran\n");
  },
);

test("on a conflict accept changes nothing, and --no-merge accepts the worker all the same", async () => {
  const { rig, repo, root } = await launchCommands(
    {},
    { a: "echo a > shared.txt; false", b: { command: "true", depends_on: ["a"] } },
  );
  await rig.settle(root);
  const tip = repo.sh(
    "git switch -qc fleet-merged/f; echo mine > shared.txt; git commit -qam Mine; git switch -q main; git rev-parse fleet-merged/f",
  );
  const refused = await rig.fleet("accept", root, "a");
  expect(refused.exitCode).toBe(3);
  expect(refused.stderr).toMatch(
    /was not accepted.*conflicts with fleet-merged\/f in shared\.txt.*accept f a --no-merge/,
  );
  expect(await rig.settle(root)).toEqual({ a: "FAILED exit-code", b: "BLOCKED dependency" });
  expect(repo.sh("git rev-parse fleet-merged/f")).toBe(tip);
  expect(read((await rig.worker(root, "a")).workspace as string, "shared.txt")).toBe("a\n");

  expect(await rig.ok("accept", root, "a", "--no-merge")).toMatch(/is not merged.*merging theirs will merge it too/);
});

test("a KILLED worker is merged only with --merge, and one that asks a question is merged", async () => {
  const rig = await startRig();
  const repo = makeRepository(join(rig.dir, "repo"));
  const config = { isolation: "worktree", cwd: "../repo", type: "code-run", merge: "auto" };
  const root = rig.write({ fleet_name: "f", config, workers: [{ id: "killed" }, { id: "asks" }, { id: "idle" }] });
  await rig.ok("launch", root);
  await (await rig.agent("killed")).shell("echo k > killed.txt");
  await rig.ok("kill", root, "killed");
  const asks = await rig.agent("asks");
  await asks.shell("echo q > asks.txt");
  await asks.succeed({ text: "FLEET: question Is this enough?" });
  await (await rig.agent("idle")).succeed();
  await rig.settle(root);

  expect(await rig.ok("accept", root, "killed")).toContain("stays on fleet/f/killed; `fleet accept f killed --merge`");
  expect(JSON.parse(await rig.ok("accept", root, "asks", "--json"))).toMatchObject({
    id: "asks",
    status: "DONE",
    acceptance: { result: "accepted", merged_into: "fleet-merged/f" },
  });
  expect(repo.files("fleet-merged/f")).toEqual(["asks.txt", "shared.txt"]);
  expect(await rig.ok("accept", root, "killed", "--merge")).toContain("Its work is merged into fleet-merged/f.");
  expect(repo.files("fleet-merged/f")).toContain("killed.txt");

  expect(await rig.ok("accept", root, "idle")).toMatch(/^Dismissed the findings of idle\..*no-changes/);
  expect(await rig.ok("accept", root, "idle")).toMatch(/^Nothing to accept/);
});

test('with "merge": "none" accept says where the work stays, and refuses --merge', async () => {
  const { rig, repo, root } = await launchCommands({ merge: "none" }, { a: "echo a > a.txt; false" });
  await rig.settle(root);
  expect(await rig.fleet("accept", root, "a", "--merge")).toMatchObject({ exitCode: 2 });
  expect(await rig.ok("accept", root, "a")).toMatch(/stays on fleet\/f\/a.*`fleet merge f a` merges it/);
  expect(repo.branches("fleet-merged/*")).toEqual([]);
});

test("a syntax error fails verify by its name, and a worker without verify is noted as merged unchecked", async () => {
  const rig = await startRig();
  makeRepository(join(rig.dir, "repo"));
  const command = "echo 'def total(:' > cart.py";
  const checked = { command, verify: "seq 3000; python3 cart.py; status=$?; seq 3000; exit $status" };
  const root = rig.write(commandsInWorktrees({ merge: "auto" }, { checked, unchecked: "true" }));
  for (const args of [["validate"], ["launch", "--dry-run"], ["launch"]])
    expect((await rig.fleet(...args, root)).stderr).toContain("note: unchecked: Its work is merged unchecked");
  expect(await rig.settle(root)).toMatchObject({ checked: "FAILED verify" });
  const log = join(root, "workers/checked/commands.log");
  expect([existsSync(log), (await rig.worker(root, "checked")).detail]).toEqual([
    true,
    expect.stringMatching(/^SyntaxError: .* at cart\.py:1 /),
  ]);
  expect(await rig.ok("status", root)).toContain(`log: ${log})`);
});

test("the half-done work of a worker that is skipped by kill and accept is not merged with its dependent's", async () => {
  const rig = await startRig();
  const repo = makeRepository(join(rig.dir, "repo"));
  const config = { isolation: "worktree", cwd: "../repo", type: "code-run", merge: "auto" };
  const root = rig.write({ fleet_name: "f", config, workers: [{ id: "a" }, { id: "b", depends_on: ["a"] }] });
  await rig.ok("launch", root);
  await (await rig.agent("a")).shell("echo half > half.txt");
  await rig.ok("kill", root, "a");
  expect(await rig.ok("accept", root, "a")).not.toContain("merge it too");
  const dependent = await rig.agent("b");
  await dependent.shell("echo b > b.txt");
  await dependent.succeed();
  expect(await rig.settle(root)).toEqual({ a: "DONE accepted", b: "DONE" });
  expect(repo.files("fleet-merged/f")).toEqual(["b.txt", "shared.txt"]);
});
