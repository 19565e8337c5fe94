import { expect, test } from "vitest";
import { startRig } from "../../support/rig.ts";
import { listen } from "../../support/terminal.ts";

const message = (text: string) =>
  Buffer.from(`${JSON.stringify({ type: "assistant", message: { id: text, content: [{ type: "text", text }] } })}\n`);

test("feed --follow shows each item once and in order, across a cut character, a relaunch and a reset", async () => {
  const rig = await startRig();
  const root = rig.write({ workers: [{ id: "a" }] });
  await rig.ok("launch", root);
  const first = await rig.agent("a");
  await first.respond({ text: "早い 🎉 ü" });
  const cut = message("日本語");
  const middle = cut.indexOf("本") + 1;
  await first.write(cut.subarray(0, middle));
  await rig.workerUntil(root, "a", ({ last_msg }) => last_msg);

  const printed = listen(rig.fleet("feed", root, "--follow", "--json", "--agent", "a"));
  await printed("早い");
  await first.write(cut.subarray(middle));
  await printed("日本語");
  await first.write(message("no line break: é").subarray(0, -1));
  await first.exit(1);
  await printed("FAILED");

  await rig.ok("relaunch-worker", root, "a");
  const second = await rig.agent("a");
  await second.respond({ text: "再び" });
  await printed("再び");
  await second.succeed({ text: "Schluß" });
  await rig.settle(root);

  await rig.ok("reset", root);
  await rig.ok("launch", root);
  await (await rig.agent("a")).respond({ text: "afresh" });
  const items = (await printed('afresh"}\n'))
    .trim()
    .split("\n")
    .map((line) => JSON.parse(line));
  expect(items.map(({ status, text }) => status ?? text)).toEqual([
    ...["RUNNING", "早い 🎉 ü", "日本語", "no line break: é", "FAILED"],
    ...["RUNNING", "再び", "Schluß", "DONE"],
    ...["RUNNING", "afresh"],
  ]);
});

test("view --follow shows stdout and stderr as they come, waits for a worker to start, and ends with it", async () => {
  const rig = await startRig();
  const root = rig.write({ workers: [{ id: "a" }, { id: "b", depends_on: ["a"] }] });
  await rig.ok("launch", root);
  const a = await rig.agent("a");
  const [viewOfA, viewOfB] = ["a", "b"].map((id) => rig.fleet("view", root, id, "--follow"));
  const printed = listen(viewOfA);
  await a.respond({ text: "前 ü" });
  await printed("● 前 ü");
  await a.write("warning: café\n", 2);
  await printed("warning: café");
  await a.succeed({ usd: 0.15, text: "後" });
  await (await rig.agent("b")).succeed({ text: "from b" });

  expect((await viewOfA).exitCode).toBe(0);
  expect(await printed("DONE")).toMatch(
    /^a · claude.*\n\n● 前 ü\nwarning: café\n● 後\n\nDONE · \$0\.1500 of \$1\.00.*\n$/,
  );
  expect((await viewOfB).stdout).toMatch(/^b · claude.*\n\n● from b\n\nDONE/);
});

test("a follower that was held up while its worker was relaunched does not mix up the two streams", async () => {
  const rig = await startRig();
  const root = rig.write({ workers: [{ id: "a" }] });
  await rig.ok("launch", root);
  const first = await rig.agent("a");
  await first.respond({ text: "one" });
  const followers = [
    rig.fleet("feed", root, "--follow", "--type", "message"),
    rig.fleet("view", root, "a", "--follow"),
  ];
  const [feed, view] = followers.map((follower) => listen(follower));
  await Promise.all([feed("one"), view("one")]);
  for (const follower of followers) follower.kill("SIGSTOP");

  await first.succeed({ text: "two" });
  await rig.settle(root);
  await rig.ok("relaunch-worker", root, "a");
  const second = await rig.agent("a");
  for (const text of ["three", "four", "five"]) await second.respond({ text });
  for (const follower of followers) follower.kill("SIGCONT");
  expect((await feed("five")).match(/\w+$/gm)).toEqual(["one", "two", "three", "four", "five"]);
  expect((await view("DONE")).match(/(?<=● )\w+/g)).toEqual(["one", "two"]);
});

test("feed --follow loses no line of a flood", async () => {
  const rig = await startRig();
  const root = rig.write({ workers: [{ id: "a", provider: "command", command: "seq -f 'ü%g' 30000" }] });
  const printed = listen(rig.fleet("feed", root, "--follow", "--type", "message"));
  await rig.ok("launch", root);
  const lines = (await printed("ü30000\n")).match(/ü\d+$/gm);
  expect(lines).toEqual(Array.from({ length: 30_000 }, (_, index) => `ü${index + 1}`));
});
