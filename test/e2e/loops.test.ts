import { expect, test } from "vitest";
import { read, startsOf } from "../support/rig.ts";
import { launchIsolated, MERGED, roundsOf, verdict } from "../support/rounds.ts";

const command = (id: string, text: string, more = {}) => ({ id, provider: "command", command: text, ...more });

const loopWith = (judge: object, max_rounds = 3) => [
  command("design", "echo d >> design; cat > $FLEET_ROOT/told"),
  command("build", "cp design built", { depends_on: ["design"] }),
  { id: "check", depends_on: ["build"], loop: { from: "design", max_rounds }, ...judge },
  command("after", "cp design after", { depends_on: ["design"] }),
];

const twice = command("check", 'echo "only $(wc -l < built) line"; test $(wc -l < built) -ge 2');
const ALL_DONE = { design: "DONE", build: "DONE", check: "DONE", after: "DONE" };

test("the workers run again with a command's output until it exits with 0, and only then are merged", async () => {
  const { rig, repo, root } = await launchIsolated(loopWith(twice));
  expect(await rig.settle(root)).toEqual(ALL_DONE);
  expect(roundsOf(root, "check")).toEqual(["revise", "approve"]);
  expect(read(root, "told")).toContain("only 1 line");
  expect(repo.show(MERGED, "after")).toBe("d\nd");
  expect(startsOf(root).indexOf("after")).toBeGreaterThan(startsOf(root).lastIndexOf("design"));
});

test("a loop that is never approved fails whole, and --continue on any of its workers grants more rounds", async () => {
  const { rig, repo, root } = await launchIsolated(loopWith(twice, 1));
  const failed = "FAILED review";
  expect(await rig.settle(root)).toEqual({ design: failed, build: failed, check: failed, after: "BLOCKED dependency" });
  expect(repo.branches(MERGED)).toEqual([]);
  expect(JSON.parse(read(root, "workers/build/report.json"))).toMatchObject({ status: "FAILED", reason: "review" });
  await rig.ok("relaunch-worker", root, "check", "--continue");
  expect(await rig.settle(root)).toEqual(ALL_DONE);
});

test("accepting the judge of a failed loop accepts and merges all of it", async () => {
  const { rig, repo, root } = await launchIsolated(loopWith(twice, 1));
  await rig.settle(root);
  await rig.ok("accept", root, "check");
  expect(await rig.settle(root)).toMatchObject({ design: "DONE accepted", check: "DONE accepted", after: "DONE" });
  expect(repo.files(MERGED)).toEqual(["after", "built", "design", "shared.txt"]);
  expect(roundsOf(root, "check")).toEqual(["revise", "overruled"]);
});

test("a judge that cannot be run approves nothing, and starts no second round", async () => {
  const { rig, root } = await launchIsolated(loopWith(command("check", "no-such-program")));
  expect(await rig.settle(root)).toMatchObject({ design: "FAILED review", check: "FAILED exit-code" });
  expect(startsOf(root)).toEqual(["design", "build", "check"]);
});

test("an agent judge sees the work and its earlier comments, survives a crash, and can ask the operator", async () => {
  const { rig, repo, root, play } = await launchIsolated(loopWith({ type: "read-only" }));
  expect((await play("check", "cat built", verdict("revise", "Longer."))).output).toBe("d\n");
  await rig.agent("check");
  await rig.shutDown();

  await rig.ok("launch", root);
  expect((await play("check", "true", verdict("escalate", "Is two enough?"))).prompt).toMatch(
    /round 2 of at most 3.*Longer/s,
  );
  expect(await rig.settle(root)).toMatchObject({ design: "BLOCKED dependency", check: "BLOCKED question" });
  await rig.ok("message", root, "check", "Two is enough.");
  await play("check", "true", verdict("approve"));
  expect(await rig.settle(root)).toEqual(ALL_DONE);
  expect(repo.show(MERGED, "design")).toBe("d\nd");
});

test("killing the judge ends the loop, and accepting a judge that has asked approves it", async () => {
  const { rig, repo, root, play } = await launchIsolated(loopWith({ type: "read-only" }));
  await rig.agent("check");
  await rig.ok("kill", root, "check");
  expect(await rig.settle(root)).toMatchObject({ design: "KILLED", build: "KILLED", check: "KILLED" });
  expect(repo.branches(MERGED)).toEqual([]);

  await rig.ok("launch", root);
  await play("check", "true", verdict("escalate", "Good enough?"));
  await rig.settle(root);
  await rig.ok("accept", root, "check");
  expect(await rig.settle(root)).toEqual({ ...ALL_DONE, check: "DONE accepted" });
  expect(repo.files(MERGED)).toContain("built");
});
