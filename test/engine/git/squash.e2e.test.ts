import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { commandsInWorktrees, makeRepository } from "../../support/repository.ts";
import { startRig } from "../../support/rig.ts";

const TARGET = "fleet-merged/f";
const SQUASH = { merge: "auto", merge_strategy: "squash" };

describe.each(["worktree", "clone"])("in a %s", (isolation) => {
  async function start(config: object, workers: Record<string, string | object>) {
    const rig = await startRig();
    const repo = makeRepository(join(rig.dir, "repo"));
    const write = (changed: typeof workers = {}) =>
      rig.write(commandsInWorktrees({ isolation, ...config }, { ...workers, ...changed }));
    const root = write();
    await rig.fleet("launch", root, "--wait");
    const subjects = () => repo.sh(`git log --reverse --format=%s main..${TARGET}`).split("\n");
    const changes = async (...ids: string[]) =>
      JSON.parse(await rig.ok("diff", root, ...ids, "--json")).map(
        (each: { id: string; files_changed: string[] }) => `${each.id}: ${each.files_changed}`,
      );
    return { rig, repo, root, write, subjects, changes };
  }

  test("each member is one commit, a dependent of the group edits their lines, and clean removes all", async () => {
    const { rig, repo, root, subjects, changes } = await start(
      { ...SQUASH, verify: "test -f shared.txt" },
      {
        g: { for_each: ["x", "y", "z"], description: "Add {{item}}", command: 'echo 1 > "$FLEET_ITEM"' },
        last: { depends_on: ["g"], command: "echo 2 > x; rm -f y" },
        idle: { depends_on: ["last"], command: "true" },
      },
    );
    expect(subjects().sort()).toEqual(["g.x: Add x", "g.y: Add y", "g.z: Add z", "last: Change x, y"]);
    expect([repo.files(TARGET), repo.show(TARGET, "x")]).toEqual([["shared.txt", "x", "z"], "2"]);
    expect(await changes("g")).toEqual(["g.x: x", "g.y: y", "g.z: z"]);
    expect(await changes("last")).toEqual(["last: x,y"]);
    await rig.ok("merge", root);
    await rig.ok("clean", root);
    expect(repo.branches()).toEqual([TARGET, "main"]);
    await rig.ok("merge", root);
    expect(subjects()).toHaveLength(4);

    // The commits of the cleaned branches are gone now, and a dependent can still run again.
    repo.sh("git reflog expire --expire=now --all; git gc -q --prune=now");
    await rig.ok("relaunch-worker", root, "last");
    expect(await rig.settle(root)).toMatchObject({ last: "DONE" });
    expect(subjects()).toHaveLength(4);
  });

  test("a rerun builds on later changes to its lines, and adds a commit only if it changes something", async () => {
    const { rig, repo, root, write, subjects, changes } = await start(SQUASH, {
      a: "echo a > shared.txt",
      b: { depends_on: ["a"], command: "echo b > shared.txt" },
    });
    write({ a: "grep -q b shared.txt && touch more", b: { depends_on: ["a"], command: "true" } });
    await rig.ok("launch", root, "--stale", "--wait");
    expect(subjects()).toEqual(["a: Change shared.txt", "b: Change shared.txt", "a: Change more"]);
    expect([repo.show(TARGET, "shared.txt"), await changes("a")]).toEqual(["b", ["a: more"]]);
    await rig.ok("clean", root);
    expect(repo.branches()).toEqual([TARGET, "main"]);
  });

  test("merge --squash keeps a dependent's undoing of its dependency, and never merges work twice", async () => {
    const commit = "git add -A; git -c user.name=A -c user.email=a@example.com commit -qm";
    const { rig, repo, root, subjects } = await start(
      {},
      {
        a: `echo a > shared.txt; ${commit} 'Set it'; touch scratch; ${commit} 'Try it'`,
        g: { for_each: ["x"], description: "Add {{item}}", command: "echo x > x" },
        b: { depends_on: ["a", "g"], command: "echo b > shared.txt; rm scratch" },
      },
    );
    await rig.ok("merge", root, "a", "g", "--squash");
    await rig.ok("clean", root, "a");
    expect(repo.branches("fleet/*")).toEqual(["fleet/f/b", "fleet/f/g.x"]);
    await rig.ok("merge", root, "--squash");
    await rig.ok("merge", root);
    expect(subjects().sort()).toEqual(["a: Set it", "b: Change scratch, shared.txt", "g.x: Add x"]);
    expect([repo.files(TARGET), repo.show(TARGET, "shared.txt")]).toEqual([["shared.txt", "x"], "b"]);
  });

  test("dependents of work that only their sibling has merged do not conflict with it", async () => {
    const { rig, repo, root, subjects } = await start(
      { ...SQUASH, max_concurrent: 1 },
      {
        a: { merge: "none", command: "echo a > shared.txt" },
        b: { depends_on: ["a"], command: "echo b > shared.txt" },
        c: { depends_on: ["a"], merge_strategy: "merge", command: "touch c" },
      },
    );
    await rig.ok("merge", root);
    expect([subjects(), repo.show(TARGET, "shared.txt")]).toEqual([["b: Change shared.txt", "Work of c"], "b"]);
  });

  test("a real conflict fails and is resolved by a relaunch, and accept squashes failed work", async () => {
    const { rig, repo, root, write, subjects } = await start(
      { ...SQUASH, merge: "none" },
      { a: "echo a > shared.txt", b: "echo b > shared.txt", c: { merge: "auto", command: "touch c; false" } },
    );
    expect((await rig.fleet("merge", root)).stdout).toContain("b: not merged (merge-conflict)");
    expect(await rig.ok("clean", root)).toMatch(/b: kept .* its work is not merged/);
    expect(await rig.ok("accept", root, "c")).toContain(`Its work is merged into ${TARGET}`);
    write({ b: { merge: "auto", command: "echo both > shared.txt" } });
    await rig.ok("relaunch-worker", root, "b");
    expect(await rig.settle(root)).toMatchObject({ b: "FAILED merge-conflict" });
    await rig.ok("relaunch-worker", root, "b");
    expect(await rig.settle(root)).toMatchObject({ b: "DONE" });
    expect(subjects()).toEqual(["a: Change shared.txt", "c: Change c", "b: Change shared.txt"]);
    expect(repo.show(TARGET, "shared.txt")).toBe("both");
  });
});
