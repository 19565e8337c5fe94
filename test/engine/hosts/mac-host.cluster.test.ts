import { join } from "node:path";
import { expect, type TestContext, test } from "vitest";
import { entriesOf, expectNoProcess, expectSoon, killRunner, startClusterRig } from "../../cluster/rig.ts";

// An SSH host with a Mac's traits, on which the environment of `sh` and `sleep` cannot be seen.

/** Runs a command as agents run their tools: in a session of its own. */
const asTool = (command: string) =>
  `perl -MPOSIX -e 'setsid; exec @ARGV' sh -c '${command}' >/dev/null 2>&1 </dev/null`;

async function startMac(context: TestContext, workers: Record<string, unknown>[]) {
  const rig = await startClusterRig(context);
  const mac = await rig.sshHost("mac", { isMac: true });
  const root = rig.write({ hosts: { mac: mac.entry }, config: { host: "mac" }, workers });
  await rig.ok("launch", root);
  /** Returns the arguments of the tests' `sleep` commands, with a mark if they are suspended. */
  const sleepers = async () =>
    (await mac.processes())
      .flatMap(({ command, isSuspended }) =>
        /^sleep 4\d+$/.test(command) ? `${command.slice(6)}${isSuspended ? "T" : ""}` : [],
      )
      .sort();
  return { rig, mac, root, sleepers };
}

test.concurrent("a worker on a Mac is suspended while it is cut off, goes on after a reconnect, and leaves nothing", async (context) => {
  const setup = "sleep 401 >/dev/null 2>&1 &";
  const { rig, mac, root, sleepers } = await startMac(context, [
    { id: "a", setup, verify: "ps -A -o command= | grep -qx 'sleep 401'" },
  ]);
  const agent = await rig.agent("a");
  expect(
    await agent.shell('ls /proc; command -v setsid; sh -c "ps -Eww -o pid= -o command= -p \\$\\$; :"'),
  ).not.toMatch(/self|setsid|FLEET/);
  await agent.shell(asTool("sleep 402 &"));
  mac.cut("reset");
  await expectSoon(sleepers, ["401T", "402T"]);
  mac.restore();
  await expectSoon(sleepers, ["401", "402"]);
  await agent.shell(asTool("sleep 403 &"));
  await agent.respond({ tool: "sleep 403 &" });
  await agent.emit({ type: "user", message: { content: [{ type: "tool_result", tool_use_id: "t", content: "" }] } });
  await agent.succeed();
  expect(await rig.settle(root)).toEqual({ a: "DONE" });
  expect((await rig.worker(root, "a")).findings).toMatchObject([{ detail: expect.stringContaining("sleep 403 &") }]);
  await expectNoProcess(mac);
});

test.concurrent("kill and a dead runner end shell commands on a Mac, and no process of anyone else", async (context) => {
  const command = (last: number) => `(sleep ${last}1 &); cd /; (sleep ${last}2 &); trap '' TERM; sleep ${last}3`;
  const { rig, mac, root, sleepers } = await startMac(context, [
    { id: "killed", provider: "command", command: command(41) },
    { id: "orphan", provider: "command", command: command(42) },
    { id: "step", setup: "sleep 431" },
    { id: "agent" },
  ]);
  const agent = await rig.agent("agent");
  await agent.shell(`${asTool("cd /; sleep 3; sleep 441 &")}; ${asTool("sleep 442 &")}`);
  await mac.sh('cd "$1"; setsid sleep 499 >/dev/null 2>&1 </dev/null &', join(mac.home, ".tmux-fleet"));
  await expectSoon(sleepers, ["411", "412", "413", "421", "422", "423", "431", "441", "442", "499"]);

  await rig.ok("kill", root, "killed", "--force");
  await expectSoon(sleepers, ["421", "422", "423", "431", "441", "442", "499"]);
  killRunner(root, "orphan");
  for (const id of ["step", "agent"]) await rig.ok("kill", root, id, "--force");
  await expectSoon(() => entriesOf(root, "orphan", "ended").length, 1);
  expect(await rig.settle(root)).toEqual({ killed: "KILLED", orphan: "FAILED lost", step: "KILLED", agent: "KILLED" });
  await expectSoon(async () => (await mac.processes()).map(({ command }) => command), ["sleep 499"]);
});
