import { join } from "node:path";
import { expect, test } from "vitest";
import { entriesOf, expectSoon, killRunner, startClusterRig } from "../../cluster/rig.ts";
import { takeSlurmNode } from "../../cluster/slurm-node.ts";
import { put } from "../../support/rig.ts";

const report = (usd: number) => `echo '{"usd": ${usd}}' >>"$FLEET_USAGE_FILE"`;

test.concurrent.for(["ssh", "slurm"])(
  "a command over %s is metered and stopped at its cap, also if its runner dies",
  async (kind, context) => {
    const rig = await startClusterRig(context);
    const far = kind === "ssh" ? (await rig.sshHost("far")).entry : takeSlurmNode().entry({});
    const workers = [
      { id: "twice", command: `${report(0.25)}; echo >>runs`, verify: "test $(wc -l <runs) = 2", verify_retries: 1 },
      { id: "endless", command: `${report(0.6)}; sleep 600`, max_budget_usd: 0.5 },
      { id: "lost", command: `last() { ${report(0.3)}; exit; }; trap last TERM; ${report(0.2)}; sleep 600 & wait` },
    ];
    const root = rig.write({
      hosts: { far },
      config: { host: "far", provider: "command", max_concurrent: 1 },
      workers,
    });
    await rig.ok("launch", root);
    await rig.workerUntil(root, "lost", ({ cost }) => cost);
    killRunner(root, "lost");
    await expectSoon(() => entriesOf(root, "lost", "ended").length, 1);
    const ends = (await rig.status(root)).workers.map(({ status, reason, cost }) => `${reason ?? status} ${cost}`);
    expect(ends).toEqual(["DONE 0.5", "budget 0.6", "lost 0.5"]);
    expect(JSON.parse(await rig.ok("usage", "--json")).total.cost).toBeCloseTo(1.6);
  },
);

test.concurrent("a user's own provider runs on an SSH host, where ~ is the host's home", async (context) => {
  const rig = await startClusterRig(context);
  const box = await rig.sshHost("box");
  const home = await box.sh(
    `printf '#!/bin/sh\\nWRAPPED=yes exec claude "$@"\\n' >~/wrapper; chmod +x ~/wrapper; printf %s "$HOME"`,
  );
  const work = { extends: "claude", command: "~/wrapper", env: { FOLDER: "~/second" } };
  put(join(rig.env.FLEET_HOME, "config.json"), JSON.stringify({ providers: { work } }));
  const worker = { id: "a", host: "box", provider: "work", verify: 'test -z "$FOLDER"' };
  const root = rig.write({ hosts: { box: box.entry }, workers: [worker] });
  await rig.ok("launch", root);
  const agent = await rig.agent("a");
  expect(agent.env).toMatchObject({ WRAPPED: "yes", FOLDER: `${home}/second` });
  await agent.succeed();
  expect(await rig.settle(root)).toEqual({ a: "DONE" });
});
