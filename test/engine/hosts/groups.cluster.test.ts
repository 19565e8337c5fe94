import { join } from "node:path";
import { expect, test } from "vitest";
import { startClusterRig } from "../../cluster/rig.ts";
import { makeRepository } from "../../support/repository.ts";
import { read } from "../../support/rig.ts";
import { MERGED, roundsOf } from "../../support/rounds.ts";

test("a member on an SSH host gets its item, and a dependent of 101 members their list and results", async (context) => {
  const rig = await startClusterRig(context);
  const box = await rig.sshHost("box");
  const readAll = `list=$(grep -o '/.*dependencies.md'); cd "$FLEET_ROOT" && cat $(sed 's/.* //' "$list") | wc -l`;
  const root = rig.write({
    hosts: { box: box.entry },
    config: { provider: "command" },
    workers: [
      { id: "far", host: "box", for_each: [{ text: "'$(x)" }], command: 'echo "$FLEET_ITEM"', result_schema: {} },
      { id: "each", for_each: [...Array(101).keys()], command: 'echo "$FLEET_ITEM"', result_schema: {} },
      { id: "sum", host: "box", depends_on: ["each"], task: "Sum up.", command: readAll },
    ],
  });
  await rig.ok("launch", root, "--wait");
  expect(JSON.parse(read(root, "workers/far.x/result.json"))).toEqual({ text: "'$(x)" });
  expect(read(root, "workers/sum/result.md")).toBe("101\n");
});

test("on an SSH host, a dropped round and a reviewer's changes are undone there too", async (context) => {
  const rig = await startClusterRig(context);
  const box = await rig.sshHost("box");
  const repo = makeRepository(join(rig.dir, "repo"), { ms: "100\n" });
  const commit = "git add -A; git -c user.name=a -c user.email=a@x commit -qm Try";
  const tries = `n=$(grep -o 'round [0-9]' | head -1 | cut -c7); touch try-$n; echo $((n == 2 ? 500 : 100 - n)) > ms; ${commit}`;
  const optimize = { score: "cat ms", direction: "minimize", max_rounds: 3 };
  const review = { command: "touch by-reviewer; test $(wc -l < lines) = 2" };
  const root = rig.write({
    fleet_name: "f",
    hosts: { box: box.entry },
    config: { provider: "command", host: "box", repo: "../repo", isolation: "worktree", merge: "auto" },
    workers: [
      { id: "fast", task: "Be fast.", command: tries, optimize },
      { id: "cart", command: "echo line >> lines", review },
    ],
  });
  await rig.ok("launch", root, "--wait");
  expect(roundsOf(root, "fast")).toEqual(["baseline", "kept", "dropped", "kept"]);
  expect(roundsOf(root, "cart")).toEqual(["revise", "approve"]);
  expect(repo.files(MERGED)).toEqual(["lines", "ms", "try-1", "try-3"]);
  expect(repo.sh(`git log --format= --name-only ${MERGED}`)).not.toContain("try-2");
});
