import { join } from "node:path";
import { execa } from "execa";
import { expect, test } from "vitest";
import { entriesOf, expectSoon, killRunner, startClusterRig } from "../../cluster/rig.ts";
import { takeSlurmNode } from "../../cluster/slurm-node.ts";
import { put } from "../../support/rig.ts";

const report = (usd: number) => `echo '{"usd": ${usd}}' >>"$FLEET_USAGE_FILE"`;

test.concurrent.for(["ssh", "slurm"])(
  "a command over %s is metered and stopped at its cap, also if its runner dies",
  async (kind, context) => {
    const rig = await startClusterRig(context);
    const box = kind === "ssh" ? await rig.sshHost("far") : undefined;
    const far = box?.entry ?? takeSlurmNode().entry({});
    const gate = join(box?.home ?? rig.dir, "gate");
    const until = (test: string) => `until [ ${test} ]; do sleep 0.1; done`;
    const workers = [
      { id: "twice", command: `${report(0.25)}; echo >>runs`, verify: "test $(wc -l <runs) = 2", verify_retries: 1 },
      { id: "endless", command: `${report(0.6)}; sleep 600`, max_budget_usd: 0.5 },
      { id: "lost", command: `${report(0.2)}; ${until(`-e ${gate}`)}; ${report(0.3)}; rm ${gate}; sleep 600` },
    ];
    const root = rig.write({
      hosts: { far },
      config: { host: "far", provider: "command", max_concurrent: 1 },
      workers,
    });
    await rig.ok("launch", root);
    await rig.workerUntil(root, "lost", ({ cost }) => cost);
    // The second line is written while the runner cannot read it.
    process.kill(entriesOf(root, "lost", "started")[0].runner.pid, "SIGSTOP");
    const opening = `touch ${gate}; ${until(`! -e ${gate}`)}`;
    await (box ? box.sh(opening) : execa("sh", ["-c", opening]));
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
  const { home } = box;
  await box.sh(`printf '#!/bin/sh\\nWRAPPED=yes exec claude "$@"\\n' >${home}/wrapper; chmod +x ${home}/wrapper`);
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
