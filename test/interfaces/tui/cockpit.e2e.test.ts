import { existsSync, mkdirSync, readdirSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { execa } from "execa";
import { expect, test } from "vitest";
import { workerPaths } from "../../../lib/engine/journal/layout.ts";
import { removeLiveFolder } from "../../support/live-folders.ts";
import { eventually, isLive, put, type Rig, read, startRig } from "../../support/rig.ts";
import { FLEET, listen, openTerminal } from "../../support/terminal.ts";

/** An editor with an argument, which runs what the test gives it on the file, `$2`. */
function installEditor(rig: Rig): (script: string) => void {
  const path = join(rig.dir, "my editor.sh");
  rig.env.VISUAL = `sh '${path}' --wait`;
  rig.env.EDITOR = "false";
  rig.env.TMPDIR = join(rig.dir, "tmp $(touch pwned) 'x'");
  mkdirSync(rig.env.TMPDIR);
  return (script) => put(path, script);
}

test("the operator watches a worker fail, edits its prompt, relaunches it and sees its dependent finish", async () => {
  const rig = await startRig();
  const setEditor = installEditor(rig);
  const root = rig.write({
    workers: [{ id: "build" }, { id: "ship", provider: "command", command: "echo shipped", depends_on: ["build"] }],
  });
  const prompt = join(root, "workers/build/prompt.md");
  await rig.ok("launch", root);
  const terminal = await openTerminal(rig, `NO_COLOR=1 ${FLEET} status fleet --watch`);
  const first = await rig.agent("build");
  await first.respond({ text: "見ています \x1b[2Jnow", tool: "npm test" });
  expect(await terminal.showing(/> +build +RUNNING[\s\S]*● 見ています now\n→ Bash npm test/, "-e")).not.toContain(
    "\x1b",
  );

  await terminal.press("r");
  await terminal.showing(/^fleet · [\s\S]*error: worker "build" is already running/);
  await terminal.paste("xy");
  await terminal.showing("Pasted text is ignored.");
  await terminal.press("Enter");
  await first.respond({ text: "Still here." });
  await terminal.showing(/^build · RUNNING[\s\S]*● Still here\./);
  await terminal.press("Escape");
  await first.fail();
  await terminal.showing(/>! build +FAILED[\s\S]*ship +BLOCKED[\s\S]*Needs you: 1.*\n +build failed \(api-error\)/);

  setEditor('echo >> "$2"');
  await terminal.press("e");
  await terminal.showing("The prompt of build is unchanged.");
  expect(existsSync(prompt)).toBe(false);
  setEditor('printf "Say more: "; read -r more; echo " $more" >> "$2"');
  await terminal.press("e");
  await terminal.showing("Say more:");
  await terminal.press("Quickly.", "Enter");
  await terminal.showing("Saved the prompt of build");
  expect(read(prompt)).toBe("Do build. Quickly.\n");
  expect(readdirSync(rig.env.TMPDIR).filter((name) => name.startsWith("fleet-prompt"))).toEqual([]);

  setEditor(`echo mine > "$2"; echo "Do build. Quickly. Well." > '${prompt}'`);
  await terminal.press("e");
  const draft = /fleet-prompt-\w+\/build\.md/.exec((await terminal.showing("someone else")).replaceAll("\n", ""));
  expect(read(rig.env.TMPDIR, draft?.[0] ?? "")).toBe("mine\n");

  await terminal.press("r");
  const second = await rig.agent("build");
  expect(second.prompt).toContain("Do build. Quickly. Well.");
  await second.succeed();
  await terminal.showing(/^fleet · 2\/2 done/);
  await terminal.press("Down");
  await terminal.showing(/> +ship +DONE[\s\S]*\nshipped/);
  await terminal.press("q");
  expect(await terminal.showing("[exit")).toBe("Say more: Quickly.\n[exit 0]");
});

test("with no fleet named it shows all, later ones too, and attaches, kills, starts and follows a resize", async () => {
  const rig = await startRig();
  const terminal = await openTerminal(rig, `${FLEET} status --watch`);
  await terminal.showing("No fleet is registered");
  await rig.ok("launch", rig.write({ workers: [{ id: "build" }] }, {}, "api"));
  await terminal.showing(/> +build +RUNNING/);
  const docs = rig.write({ workers: [{ id: "build", hold: true }] }, {}, "docs");
  await rig.ok("launch", docs);
  await terminal.showing(/^2 fleets[\s\S]*api · .*\n> +build +RUNNING.*\n +docs · .*\n ! build +BLOCKED/);
  const agent = await rig.agent("build");

  await terminal.press("a");
  await terminal.showing(/^build · claude[\s\S]*\[api]/);
  await terminal.press("C-b", "d");
  await terminal.showing(/^2 fleets/);

  // Now that terminal shows a session of the fleets' own tmux server, with a second cockpit in it.
  await rig.tmux("new-session", "-d", "-s", "mine", `${FLEET} status api --watch`);
  const inside = await openTerminal(rig, "tmux attach -t =mine");
  await inside.showing(/> +build +RUNNING[\s\S]*\[mine]/);
  await inside.press("a");
  await inside.showing(/^build · claude[\s\S]*\[api]/);
  await inside.press("C-b", "L");
  await inside.showing(/> +build +RUNNING[\s\S]*\[mine]/);

  await terminal.resize(40, 10);
  await terminal.showing(/^2 fleets.*\n +WORKER +STATE +COST.*\n(.*\n){7}.*q quit +2\/4\n?$/);
  await terminal.resize(80, 24);
  await terminal.press("x");
  await terminal.showing("Kill build of api? [y/N]");
  await terminal.press("Enter");
  await terminal.showing("x kill");
  expect(isLive(agent.pid)).toBe(true);
  await terminal.press("x", "y");
  await terminal.showing(/>! build +KILLED[\s\S]*Killed build\./);
  expect(isLive(agent.pid)).toBe(false);
  await terminal.press("A", "y");
  await terminal.showing(/> +build +DONE/);
  await terminal.press("n", "p");
  await terminal.showing(/docs · .*paused/);
  await terminal.press("p");
  await terminal.showing("Resumed.");
  await terminal.press("s");
  expect((await rig.agent("build")).env.FLEET_ROOT).toBe(docs);
});

test("status --all gives every fleet as tables or JSON, and needs no terminal", async () => {
  const rig = await startRig();
  const [one, gone] = ["one", "gone"].map((name) => rig.write({ workers: [{ id: "a", hold: true }] }, {}, name));
  await rig.ok("launch", one);
  const printed = listen(rig.fleet("status", "--all", "--watch", "--json"));
  expect(JSON.parse(await printed("\n"))).toMatchObject({ fleets: [{ fleet_name: "one" }], unreadable: [] });
  await rig.ok("launch", gone);
  await printed('"fleet_name":"gone"');
  await removeLiveFolder(gone);
  const [table, json, plain, watched] = await Promise.all(
    [["--all"], ["--all", "--json"], [], ["--watch"]].map((flags) => rig.fleet("status", ...flags)),
  );
  expect(table.stdout).toMatch(/^one · [\s\S]*\na +BLOCKED held[\s\S]*\n\ngone · unreadable: its folder is gone$/);
  expect(JSON.parse(json.stdout)).toMatchObject({ fleets: [{ fleet_root: one }], unreadable: [{ fleet_root: gone }] });
  expect([plain.exitCode, watched.exitCode]).toEqual([2, 2]);
});

test("the terminal is restored after q, Ctrl-C, signals, Ctrl-Z, an exception and a failing editor", async () => {
  const rig = await startRig();
  const setEditor = installEditor(rig);
  const makeAMess = "stty raw -echo; printf '\\033[?1049h\\033[?25l'";
  rig.write({ workers: [{ id: "a" }] });
  const preload = join(rig.dir, "preload.cjs");
  put(preload, 'fs = require("fs"); fs.writeFileSync("pid", String(process.pid)); process.on("SIGUSR2", () => boom);');
  put(join(rig.dir, "cockpit"), `NODE_OPTIONS='-r ${preload}' exec ${FLEET} status fleet --watch`);
  // Unlike bash, this shell does not repair the terminal itself.
  const terminal = await openTerminal(rig, "PS1='[$?] ' sh -i");
  await terminal.showing("[0]");
  const tty = await terminal.ask("#{pane_tty}");
  const condition = async () => [
    (await execa("sh", ["-c", 'stty -g < "$0"', tty])).stdout,
    await terminal.ask("alternate #{alternate_on}, cursor #{cursor_flag}, wrap #{wrap_flag}"),
  ];
  const before = await condition();
  const pid = () => Number(read(rig.dir, "pid"));
  async function enter(line: string) {
    await terminal.press(`printf '\\033[H\\033[J'; ${line}`, "Enter");
    await terminal.showing(/> +a +PENDING/);
    expect(await condition()).toEqual([expect.not.stringContaining(before[0]), "alternate 1, cursor 0, wrap 0"]);
  }
  async function failToEditThenSuspend() {
    setEditor(`${makeAMess}; kill -INT $(cat pid); exit 3`);
    await terminal.press("e");
    await terminal.showing(/error: the editor[\s\S]*with\s3\.\sNothing\swas\ssaved/);
    await terminal.press("C-z");
  }
  async function terminateWhileEditing() {
    setEditor(`${makeAMess}; kill -TERM $(cat pid); read -r never`);
    await terminal.press("e");
  }

  for (const [line, leave, left] of [
    ["sh cockpit", () => terminal.press("C-c"), /^\[130]/],
    ["sh cockpit", () => process.kill(pid(), "SIGTERM"), /^\[143]/],
    ["sh cockpit", () => process.kill(pid(), "SIGHUP"), /\[129]/],
    ["sh cockpit", () => process.kill(pid(), "SIGUSR2"), /^error: boom is not defined\n\[1]/],
    ["sh cockpit", terminateWhileEditing, /\[143]/],
    ["sh cockpit", failToEditThenSuspend, /Stopped/],
    ["fg", () => terminal.press("q"), /\[0]/],
  ] as const) {
    await enter(line);
    await leave();
    await terminal.showing(left);
    expect(await condition()).toEqual(before);
  }

  await enter("sh cockpit");
  await terminal.close();
  await eventually(() => !isLive(pid()));
});

test("a warning is shown as a message, and is not printed over the screen", async () => {
  const rig = await startRig();
  const root = rig.write({ workers: [{ id: "build" }] });
  await rig.ok("launch", root);
  const terminal = await openTerminal(rig, `NO_COLOR=1 ${FLEET} status fleet --watch 2> '${rig.dir}/stderr'`);
  await terminal.showing(/> +build +RUNNING/);
  const { commands } = workerPaths(root, "build");
  symlinkSync(commands, commands);
  await terminal.showing(/> +build +RUNNING[\s\S]*warning: could not read/);
  expect(read(rig.dir, "stderr")).toBe("");
});
