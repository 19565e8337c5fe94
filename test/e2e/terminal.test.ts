import { expect, test } from "vitest";
import { isLive, startRig } from "../support/rig.ts";
import { FLEET, openTerminal, paneShowing } from "../support/terminal.ts";

async function running() {
  const rig = await startRig();
  const root = rig.write({ workers: [{ id: "build" }] });
  await rig.ok("launch", root);
  return { rig, root, agent: await rig.agent("build") };
}

test("a pane shows a header, text, tool calls and cost, never JSON; the monitor shows the live table", async () => {
  const { rig, root, agent } = await running();
  await agent.respond({ usd: 0.15, text: "見ています \x1b[2Jnow", tool: "npm test" });
  const pane = await paneShowing(rig, "fleet:build", "$0.1500 of $1.00");
  expect(pane).toMatch(/^build · claude sonnet · read-only · cap \$1\.00\n\n● 見ています now\n→ Bash npm test\n/);
  expect(pane).not.toContain("{");
  expect(JSON.parse(await rig.ok("view", root, "build", "--json"))).toMatchObject({
    source: "pane",
    lines: pane.split("\n"),
  });
  await paneShowing(rig, "fleet:monitor", /build +RUNNING .*\$0\.1500\/\$1\.00 .*見ています now/);
  await agent.fail({ text: "API Error: 500" });
  await paneShowing(rig, "fleet:build", /FAILED api-error.*\nAPI Error: 500/);
  await paneShowing(rig, "fleet:monitor", "fleet relaunch-worker fleet build");
});

test("status --watch with no keyboard redraws in place, also after a stray Enter and a change of width", async () => {
  const { rig, agent } = await running();
  const terminal = await openTerminal(rig, `${FLEET} status fleet --watch </dev/null`);
  await terminal.showing("RUNNING");
  await terminal.press("Enter");
  await agent.respond({ text: "とても長い日本語の文章です".repeat(9) });
  const screen = await terminal.showing("とても");
  expect(screen.split("\n")).toEqual(
    [/^fleet · /, /^$/, /^WORKER .* MODEL/, /^build .*…$/].map((line) => expect.stringMatching(line)),
  );
  await terminal.resize(40);
  await terminal.showing(/^fleet · [\s\S]*\nWORKER +STATE +COST.*\nbuild +RUNNING/);
});

test("launch --wait shows a live table, and leaves just the last one", async () => {
  const rig = await startRig();
  rig.write({ workers: [{ id: "build" }] });
  const terminal = await openTerminal(rig, `${FLEET} launch fleet --wait`);
  await terminal.showing("RUNNING");
  await (await rig.agent("build")).fail();
  const screen = await terminal.showing("[exit 1]");
  expect(screen).toMatch(/^Launched fleet/);
  expect(screen.match(/WORKER|RUNNING|FAILED/g)).toEqual(["WORKER", "FAILED"]);
});

test("a terminal gets colour, unless NO_COLOR is set", async () => {
  const rig = await startRig();
  rig.write({ workers: [{ id: "a" }] });
  const [plain, coloured] = await Promise.all(
    ["NO_COLOR=1", ""].map(async (setting) =>
      (await openTerminal(rig, `${setting} ${FLEET} status fleet`)).showing("[exit 0]", "-e"),
    ),
  );
  expect(coloured).toContain("\x1b[");
  expect(plain).not.toContain("\x1b[");
});

test("kill all asks on a terminal, and takes only yes for an answer", async () => {
  const { rig, agent } = await running();
  for (const [keys, outcome, survives] of [
    [["Enter"], /\nerror: not confirmed.*\n\[exit 1]/, true],
    [["C-d"], /\nerror: not confirmed.*\n\[exit 1]/, true],
    [["y", "Enter"], /Killed: build\.\n\[exit 0]/, false],
  ] as const) {
    const terminal = await openTerminal(rig, `${FLEET} kill fleet all`);
    await terminal.showing("[y/N]");
    await terminal.press(...keys);
    expect(await terminal.showing("[exit")).toMatch(outcome);
    expect(isLive(agent.pid)).toBe(survives);
  }
});

test("attach opens a worker's window from outside tmux, switches to the monitor from inside, and needs a terminal", async () => {
  const { rig, root } = await running();
  expect(await rig.fleet("attach", root)).toMatchObject({ exitCode: 1, stderr: expect.stringContaining("attach -t") });
  const terminal = await openTerminal(rig, `${FLEET} attach fleet build`);
  await terminal.showing("build · claude");

  await rig.tmux("new-session", "-d", "-s", "mine", "sh");
  await rig.tmux("switch-client", "-t", "=mine");
  await terminal.showing("[mine]");
  await terminal.press(`${FLEET} attach fleet`, "Enter");
  await terminal.showing(/WORKER[\s\S]*\[fleet]/);
  expect((await rig.tmux("list-clients", "-F", "#S:#W")).stdout).toBe("fleet:monitor");
});
