import { once } from "node:events";
import { chmodSync } from "node:fs";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { expect, onTestFinished, test } from "vitest";
import { repositoryIn } from "../../support/handing-out.ts";
import { eventually, put, read, startRig } from "../../support/rig.ts";

/** Takes what is posted to /ok, refuses /broken, and never answers anything else. */
async function startWebhook() {
  const posts: { event: string; login?: string }[] = [];
  const server = createServer(async (request, response) => {
    const payload = JSON.parse(await text(request));
    if (request.url === "/ok") posts.push({ ...payload, login: request.headers.authorization });
    if (request.url === "/ok" || request.url === "/broken") response.writeHead(request.url === "/ok" ? 204 : 500).end();
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void server.close().closeAllConnections());
  return { posts, host: `127.0.0.1:${(server.address() as AddressInfo).port}` };
}

test("each target hears of each event once, and one that fails or hangs is only logged", async () => {
  const rig = await startRig();
  const { repo } = repositoryIn(rig);
  const { posts, host } = await startWebhook();
  put(join(rig.dir, "bin/notify-send"), '#!/bin/sh\necho "$2" >> "$FLEET_ROOT/desktop"\n');
  chmodSync(join(rig.dir, "bin/notify-send"), 0o755);
  const notify = [
    { command: "cat >> heard" },
    { on: ["failed", "complete"], url: `http://me:p%40ss@${host}/ok` },
    { on: "stuck", desktop: true },
    { on: "done", url: `http://${host}/broken` },
    { on: "done", command: "exit 7" },
    { on: "failed", url: `http://${host}/secret` },
    { on: "failed", command: "sleep 600" },
  ];
  const root = rig.write({
    config: { notify, stuck_after_seconds: 2 },
    workers: [
      { id: "bad", provider: "command", command: "false" },
      { id: "slow", isolation: "worktree", repo },
    ],
  });
  put(join(root, "heard"), "");
  const heard = () => (read(root, "heard").match(/.+\n/g) ?? []).map((line) => JSON.parse(line));
  await rig.ok("launch", root);
  const slow = await rig.agent("slow");
  await eventually(() => heard().some(({ event, worker }) => event === "stuck" && worker.id === "slow"));
  await slow.shell("echo full > src/cart.txt");
  await slow.succeed({ usd: 0.25 });
  expect(await rig.settle(root)).toEqual({ bad: "FAILED exit-code", slow: "DONE" });

  const of = (event: string) => heard().filter((payload) => payload.event === event);
  const files_changed = ["src/cart.txt"];
  expect(of("done")).toMatchObject([{ worker: { id: "slow", status: "DONE", cost: 0.25 }, files_changed }]);
  expect(of("failed")).toMatchObject([{ fleet_root: root, worker: { id: "bad", reason: "exit-code" } }]);
  expect(of("complete")).toMatchObject([{ summary: { done: 1, failed: 1 }, files_changed }]);
  expect(posts).toMatchObject([{ event: "failed", login: `Basic ${btoa("me:p@ss")}` }, { event: "complete" }]);
  if (process.platform === "linux") expect(read(root, "desktop")).toContain("fleet: slow is STUCK");

  const log = read(root, "logs/notify.log");
  for (const cause of ["answered 500", "code 7", `${host} failed: it took more`, "`sleep 600` failed: it took more"])
    expect(log).toContain(cause);
  expect(log).not.toContain("secret");
});
