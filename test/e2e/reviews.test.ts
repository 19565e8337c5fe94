import { existsSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { makeRepository } from "../support/repository.ts";
import { put, read, startRig } from "../support/rig.ts";
import { launchIsolated, MERGED, roundsOf, verdict } from "../support/rounds.ts";

const cart = (review: unknown = true, more = {}) => ({ id: "cart", task: "Round the total.", review, ...more });

test("work goes back with the comments, passes its gates again, and is merged only as approved", async () => {
  const review = { task: "Check the rounding.", type: "code-run", max_budget_usd: 1 };
  const { rig, repo, root, play } = await launchIsolated(
    [cart(review, { verify: ["echo checked $(cat total)"] }), { id: "after", depends_on: ["cart"] }],
    { config: { max_concurrent: 1 } },
  );
  const first = await play("cart", "echo floor > total; echo '// @ts-ignore' > a.ts", {
    usd: 0.1,
    text: "I rounded it.",
  });

  const reviewer = await rig.agent("cart.review");
  expect(reviewer.cwd).toBe(first.cwd);
  for (const part of [
    "Check the rounding.",
    "Round the total.",
    "+floor",
    "checked floor",
    "suppression",
    "I rounded it.",
  ])
    expect(reviewer.prompt).toContain(part);
  expect(await rig.worker(root, "cart")).toMatchObject({ status: "RUNNING", step: "review" });
  expect(JSON.parse(read(root, "workers/cart/report.json")).status).toBe("RUNNING");
  expect(repo.branches(MERGED)).toEqual([]);
  await reviewer.shell(
    "echo mine > total; git -c user.name=r -c user.email=r@x commit -qam Mine; git checkout -qb other; echo x > notes",
  );
  await reviewer.succeed({ usd: 0.25, ...verdict("revise", "Use half-up.") });

  const second = await play("cart", "cat total; ls; git log --format=%s; echo half-up > total", { usd: 0.1 });
  expect(second.conversation).toBe(first.conversation);
  expect(second.prompt).toContain("Use half-up.");
  expect(second.prompt).not.toContain("cut off");
  expect(second.output).toContain("floor");
  expect(second.output).not.toMatch(/notes|Mine/);
  expect(read(root, "workers/cart/undone/review-1.diff")).toContain("+mine");

  const again = await play("cart.review", "echo sneaky >> total", { usd: 0.25, ...verdict("approve") });
  expect(again.prompt).toContain("checked half-up");
  expect(again.prompt).toContain("Use half-up.");
  expect(again.argv.join(" ")).toMatch(/--max-budget-usd[= ]0\.75/);
  await play("after", "true");
  expect(await rig.settle(root)).toEqual({ cart: "DONE", "cart.review": "DONE", after: "DONE" });
  expect(repo.show(MERGED, "total")).toBe("half-up");
  expect(roundsOf(root, "cart")).toEqual(["revise", "approve"]);
  expect((await rig.status(root)).workers.map(({ cost }) => cost)).toEqual([0.2, 0.5, 0]);
  expect(JSON.parse(read(root, "workers/cart/report.json"))).toMatchObject({
    status: "DONE",
    verification: [{ passed: true }],
  });
});

test("at the limit it fails with the last comments, --continue grants more rounds, and accept overrules", async () => {
  const { rig, repo, root, play } = await launchIsolated([cart({ max_rounds: 1 })]);
  await play("cart", "echo 1 > total");
  await play("cart.review", "true", verdict("revise", "Still wrong."));
  expect(await rig.settle(root)).toMatchObject({ cart: "FAILED review" });
  expect((await rig.worker(root, "cart")).detail).toContain("Still wrong.");
  expect((await rig.fleet("accept", root, "cart.review")).stderr).toContain('accept "cart"');
  expect((await rig.fleet("relaunch-worker", root, "cart.review")).stderr).toContain("only judges");

  await rig.ok("relaunch-worker", root, "cart", "--continue");
  expect((await play("cart", "echo 2 > total")).prompt).toContain("Still wrong.");
  await play("cart.review", "true", { text: "REJECT" });
  await play("cart.review", "true", { text: "LGTM" });
  await play("cart.review", "true", { text: "I approve." });
  expect(await rig.settle(root)).toEqual({ cart: "FAILED review", "cart.review": "FAILED bad-result" });
  expect(repo.branches(MERGED)).toEqual([]);

  await rig.ok("accept", root, "cart");
  expect(await rig.settle(root)).toEqual({ cart: "DONE accepted", "cart.review": "SKIPPED" });
  expect(repo.show(MERGED, "total")).toBe("2");
  expect(roundsOf(root, "cart")).toEqual(["revise", "overruled"]);
});

test("a round that changes nothing fails without another review", async () => {
  const { rig, root, play } = await launchIsolated([cart()]);
  await play("cart", "echo 1 > total");
  await play("cart.review", "true", verdict("revise", "Add a test."));
  await play("cart", "git -c user.name=a -c user.email=a@x commit -q --allow-empty -m Tests", { text: "Added tests." });
  expect(await rig.settle(root)).toMatchObject({ cart: "FAILED review" });
  expect((await rig.worker(root, "cart")).detail).toMatch(/changed nothing.*Add a test/);
  expect(rig.agents).toHaveLength(3);
});

test("all reviewers must approve, and the answer to an escalation reaches the author and then its reviewers", async () => {
  const { rig, repo, root, play } = await launchIsolated([
    cart([{}, { provider: "command", command: "grep -q cents total" }]),
  ]);
  await play("cart", "echo euros > total");
  await play("cart.review", "true", verdict("escalate", "Cents or euros?"));
  expect(await rig.settle(root)).toMatchObject({ cart: "BLOCKED question" });

  await rig.ok("message", root, "cart", "Cents, please.");
  expect((await play("cart", "echo pence > total")).prompt).toMatch(/Cents or euros\?.*Cents, please/s);
  expect((await play("cart.review", "true", verdict("approve"))).prompt).toContain("Cents, please.");
  expect((await play("cart", "echo cents > total")).prompt).toContain("exited with code 1");
  await play("cart.review", "true", verdict("approve"));
  expect(await rig.settle(root)).toEqual({ cart: "DONE", "cart.review": "DONE", "cart.review-2": "DONE" });
  expect(repo.show(MERGED, "total")).toBe("cents");
});

test("a message that comes during an approving review is read, and what it changes is reviewed", async () => {
  const { rig, repo, root, play } = await launchIsolated([cart()]);
  await play("cart", "echo 1 > total");
  const reviewer = await rig.agent("cart.review");
  await rig.ok("message", root, "cart", "Make it 2.");
  await reviewer.succeed(verdict("approve"));
  await play("cart", "echo 2 > total");
  const again = await rig.agent("cart.review");
  expect(repo.branches(MERGED)).toEqual([]);
  await again.succeed(verdict("approve"));
  expect(await rig.settle(root)).toMatchObject({ cart: "DONE" });
  expect(repo.show(MERGED, "total")).toBe("2");
});

test("killing the author stops its reviewer and undoes what that changed", async () => {
  const { rig, repo, root, play } = await launchIsolated([cart({ type: "code-run" })], {
    config: { isolation: "clone" },
  });
  const { cwd } = await play("cart", "echo 1 > total");
  const reviewer = await rig.agent("cart.review");
  await reviewer.shell("echo 9 > total; git -c user.name=r -c user.email=r@x commit -qam Mine");
  await rig.ok("kill", root, "cart");
  await reviewer.gone;
  expect(await rig.settle(root)).toEqual({ cart: "KILLED", "cart.review": "KILLED" });
  expect(read(cwd, "total")).toBe("1\n");
  expect(JSON.parse(read(root, "workers/cart/report.json")).status).toBe("KILLED");
  await rig.ok("accept", root, "cart", "--merge");
  expect(repo.show(MERGED, "total")).toBe("1");
});

test("after a crash in a review, and another in the checks, nothing that had finished runs again", async () => {
  const verify = ['test ! -e slow || test -e "$FLEET_ROOT/go" || sleep 600'];
  const { rig, repo, root, play } = await launchIsolated([cart(true, { verify })]);
  await play("cart", "echo 1 > total");
  const lost = await rig.agent("cart.review");
  await lost.respond({ usd: 0.5, tool: "ls" });
  await rig.workerUntil(root, "cart.review", ({ cost }) => cost === 0.5);
  await rig.shutDown();
  expect(await rig.settle(root)).toEqual({ cart: "BLOCKED dependency", "cart.review": "FAILED lost" });

  await rig.ok("resume", root, "--lost");
  expect((await play("cart.review", "true", verdict("revise", "Again."))).conversation).toBe(lost.conversation);
  await play("cart", "echo 2 > total; touch slow", { text: "Made it 2." });
  await rig.workerUntil(root, "cart", ({ step }) => step === "verify");
  await rig.shutDown();
  put(join(root, "go"), "");

  await rig.ok("launch", root);
  expect((await play("cart.review", "true", verdict("approve"))).prompt).toMatch(/round 2 of.*Made it 2/s);
  expect(await rig.settle(root)).toEqual({ cart: "DONE", "cart.review": "DONE" });
  expect(rig.agents.map(({ env }) => env.WORKER_ID).filter((id) => id === "cart")).toHaveLength(2);
  expect(repo.show(MERGED, "total")).toBe("2");
});

test("a reviewer whose login has failed blocks its author, and resume goes on with the review", async () => {
  const { rig, root, play } = await launchIsolated([cart()]);
  await play("cart", "echo 1 > total");
  await (await rig.agent("cart.review")).fail({ text: "API Error: 401 Invalid API key" });
  expect(await rig.settle(root)).toEqual({ cart: "BLOCKED dependency", "cart.review": "FAILED api-error" });
  await rig.ok("resume", root);
  await play("cart.review", "true", verdict("approve"));
  expect(await rig.settle(root)).toEqual({ cart: "DONE", "cart.review": "DONE" });
});

test("the wait for a review counts toward neither the timeout nor STUCK", async () => {
  const review = { timeout_seconds: 0, command: "sleep 7" };
  const worker = { id: "cart", command: "echo 1 > total", provider: "command", timeout_seconds: 6, review };
  const { rig, root } = await launchIsolated([worker], { config: { stuck_after_seconds: 1 } });
  const status = await rig.until(root, ({ workers }) => workers[1]?.status === "STUCK");
  expect(status.workers[0].status).toBe("RUNNING");
  expect(await rig.settle(root)).toMatchObject({ cart: "DONE" });
});

test("without isolation the reviewer is read-only, sees only what changed since the start, and nothing is undone", async () => {
  const rig = await startRig();
  const repo = makeRepository(join(rig.dir, "repo"));
  put(join(repo.path, "shared.txt"), "the user's edit\n");
  const workers = [cart({ type: "code-run" }, { type: "code-run" })];
  const root = rig.write({ config: { cwd: ".." }, workers }, {}, "repo/fleet");
  const objects = repo.sh("git count-objects");
  await rig.ok("launch", root);
  const author = await rig.agent("cart");
  await author.shell("echo floor > total");
  await author.succeed();

  const reviewer = await rig.agent("cart.review");
  expect(reviewer.prompt).toMatch(/The diff: 1 file.*\+floor/s);
  expect((await rig.worker(root, "cart.review")).type).toBe("read-only");
  await reviewer.shell("touch by-the-user");
  await reviewer.succeed(verdict("approve"));
  expect(await rig.settle(root)).toEqual({ cart: "DONE", "cart.review": "DONE" });
  expect(existsSync(join(repo.path, "by-the-user"))).toBe(true);
  expect(repo.sh("git count-objects; git diff --cached --name-only")).toBe(objects);
});

test("each member of a for_each has its own reviewer, by default from config", async () => {
  const worker = { id: "fix", provider: "command", command: 'echo x > "$FLEET_ITEM"', for_each: ["good", "bad"] };
  const review = { command: "test ! -e bad", max_rounds: 2 };
  const { rig, repo, root } = await launchIsolated([worker], { config: { review } });
  expect(await rig.settle(root)).toMatchObject({
    fix: "FAILED members",
    "fix.good": "DONE",
    "fix.bad": "FAILED review",
  });
  expect(repo.files(MERGED)).toEqual(["good", "shared.txt"]);
});
