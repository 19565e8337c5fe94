import { existsSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { expectNoProcess, expectSoon, startClusterRig } from "../../cluster/rig.ts";
import { makeRepository } from "../../support/repository.ts";
import { put, read } from "../../support/rig.ts";

// When resumed, this CLI acts like a conversation in which the user has a line added to a file.
const CLAUDE = `#!/bin/sh
case " $* " in *" --resume c1 "*)
  [ -t 0 ] && echo "$KEY" >> talked.txt && cp talked.txt ~/talked.txt; exit
esac
echo work > work.txt
echo '{"type":"system","subtype":"init","session_id":"c1"}'
echo '{"type":"result","subtype":"success","is_error":false,"result":"Done."}'
`;

test("an ended worker is talked to, verified for a merge and cleaned away on its SSH host", async (context) => {
  const rig = await startClusterRig(context);
  const host = await rig.sshHost("far");
  put(join(host.disk, "bin/claude"), CLAUDE, 0o755);
  rig.env.KEY = "it's $secret";
  const repo = makeRepository(join(rig.dir, "repo"));
  const root = rig.write({
    fleet_name: "f",
    type: "worktree",
    hosts: { far: { ...host.entry, dir: "~/it's my $work", forward_env: ["KEY"] } },
    config: { host: "far", repo: "../repo", type: "code-run" },
    workers: [{ id: "a", verify: ["echo verify >> ~/steps"], teardown: ["cat work.txt >> ~/steps"] }],
  });
  await rig.ok("launch", root);
  expect(await rig.settle(root)).toEqual({ a: "DONE" });

  const talked = join(host.disk, "talked.txt");
  for (const times of [1, 2]) {
    await rig.ok("attach", root, "a", "--resume");
    await expectSoon(() => existsSync(talked) && read(talked), "it's $secret\n".repeat(times));
  }

  await rig.ok("merge", root);
  expect(repo.show("fleet-merged/f", "work.txt")).toBe("work");
  await rig.ok("clean", root);
  expect(read(host.disk, "steps")).toBe("verify\nverify\nwork\n");
  expect(await host.sh('cd "$1" && find . -name checkout -o -path "*/attempts/*"', host.home)).toBe("");
  // What was written in the last conversation is not lost with the checkout.
  expect(repo.branches("fleet/*").map((branch) => repo.show(branch, "talked.txt"))).toEqual([
    "it's $secret\nit's $secret",
  ]);
  await expectNoProcess(host);
});
