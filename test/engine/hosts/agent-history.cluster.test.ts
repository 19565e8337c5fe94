import { join } from "node:path";
import { expect, test } from "vitest";
import { startClusterRig } from "../../cluster/rig.ts";
import { commandsInWorktrees, makeRepository } from "../../support/repository.ts";

const commit = (file: string) => `echo ${file} > ${file}; git add ${file}; git commit -qm ${file}`;
const WORK = `${commit("one")}; ${commit("two")}`;

test.concurrent("on an SSH host, work that the agent left behind comes back on a branch, and a link or a plain secret does not", async (context) => {
  const rig = await startClusterRig(context);
  const { entry } = await rig.sshHost("far");
  const repo = makeRepository(join(rig.dir, "repo"), { "shared.txt": "base\n", "app/main": "" });
  repo.sh(`git config user.name Ada; git config user.email ada@example.com; git-crypt init
    echo '*.key filter=git-crypt' > .gitattributes; git add -A; git commit -qm Crypt; git sparse-checkout set app`);
  const workers = {
    reset: `${WORK}; git reset -q --hard HEAD~1`,
    rebase: `${WORK}; GIT_SEQUENCE_EDITOR="sed -i 1s/pick/edit/" git rebase -qi HEAD~2`,
    stash: "echo two > two; git stash -u",
    good: `${commit("a.key")}; git commit -q --amend -m Amended; ln -s /tmp node_modules; mkdir far; touch far/new`,
  };
  const config = { host: "far", merge: "auto" };
  const root = rig.write({ ...commandsInWorktrees(config, workers), hosts: { far: entry } });
  await rig.ok("launch", root);
  const failed = "FAILED verify";
  expect(await rig.settle(root)).toEqual({ reset: failed, rebase: failed, stash: failed, good: "DONE" });

  for (const id of ["reset", "rebase", "stash"]) {
    const branch = /The work is on ([^\s,]+)/.exec((await rig.worker(root, id)).detail ?? "")?.[1];
    expect(repo.show(id === "stash" ? `${branch}^3` : `${branch}`, "two"), id).toBe("two");
  }
  expect(repo.sh("git log --format= --name-only main..fleet-merged/f")).toBe("a.key\nfar/new");
  expect(repo.show("fleet-merged/f", "a.key")).toContain("GITCRYPT");
});
