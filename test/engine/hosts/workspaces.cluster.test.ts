import { join } from "node:path";
import { expect, test } from "vitest";
import { expectNoProcess, startClusterRig } from "../../cluster/rig.ts";
import { takeSlurmNode } from "../../cluster/slurm-node.ts";
import { makeRepository } from "../../support/repository.ts";
import { put, read } from "../../support/rig.ts";

const MERGED = "fleet-merged/f";
const COMMIT = "git -c user.name=Agent -c user.email=agent@example.com commit -q";

for (const kind of ["an SSH host", "Slurm"])
  test.concurrent(`on ${kind}, worktrees are set up, verified and merged, and a conflict goes back to its agent`, async (context) => {
    const rig = await startClusterRig(context);
    const machine = kind === "Slurm" ? takeSlurmNode() : await rig.sshHost("far");
    const entry = typeof machine.entry === "function" ? machine.entry() : machine.entry;
    const repo = makeRepository(join(rig.dir, "repo"), {
      "shared.txt": "base\n",
      "old.txt": "old\n",
      ".gitignore": "deps/\n",
    });
    put(join(repo.path, ".env"), "SECRET=1\n");
    const before = repo.checkout();
    const isThere = `[ "$(readlink /proc/self/ns/pid)" = "${await machine.sh("readlink /proc/self/ns/pid")}" ]`;
    const root = rig.write({
      fleet_name: "f",
      type: "worktree",
      hosts: { far: entry },
      config: {
        host: "far",
        repo: "../repo",
        type: "code-run",
        merge: "auto",
        copy_files: [".env"],
        verify_retries: 1,
        setup: [isThere, "mkdir deps; cp .env deps/installed; echo made > by-setup.txt"],
        verify: [isThere, "test -f deps/installed; touch litter", "if [ -f bug ]; then echo a bug is left; exit 3; fi"],
      },
      workers: [{ id: "a" }, { id: "b" }],
    });
    await rig.ok("launch", root);
    const [a, b] = [await rig.agent("a"), await rig.agent("b")];
    expect(await a.shell(`${isThere} && cat .env deps/installed`)).toBe("SECRET=1\nSECRET=1\n");
    await a.shell(
      `echo a > shared.txt; git rm -q old.txt; ${COMMIT} -am "By the agent"; echo a > loose.txt; touch bug`,
    );
    await b.shell("echo b > shared.txt; echo b > b.txt");
    await a.succeed();

    const retry = await rig.agent("a");
    expect([retry.prompt, retry.conversation]).toEqual([expect.stringContaining("a bug is left"), a.conversation]);
    await retry.shell("rm bug");
    await retry.succeed();
    await rig.workerUntil(root, "a", ({ ended_at }) => ended_at);
    await b.succeed();
    expect(await rig.settle(root)).toEqual({ a: "DONE", b: "FAILED merge-conflict" });
    expect(repo.files(MERGED)).toEqual([".gitignore", "loose.txt", "shared.txt"]);
    expect(repo.sh(`git log --format='%an: %s' ${MERGED}`)).toContain("Agent: By the agent");
    expect([repo.show(MERGED, "shared.txt"), repo.show("fleet/f/b", "shared.txt")]).toEqual(["a", "b"]);
    expect(read(root, "workers/a/commands.log")).toContain("a bug is left");

    await rig.ok("relaunch-worker", root, "b", "--continue");
    const again = await rig.agent("b");
    expect(await again.shell("cat shared.txt")).toMatch(/^<{7}.*^b$.*^a$.*^>{7}/ms);
    await again.shell("echo both > shared.txt");
    await again.succeed();
    expect(await rig.settle(root)).toEqual({ a: "DONE", b: "DONE" });
    expect(repo.files(MERGED)).toEqual([".gitignore", "b.txt", "loose.txt", "shared.txt"]);
    expect(repo.show(MERGED, "shared.txt")).toBe("both");
    expect(repo.checkout()).toEqual(before);
    await expectNoProcess(machine);
  });
