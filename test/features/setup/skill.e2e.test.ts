import { join } from "node:path";
import { execa } from "execa";
import { expect, test } from "vitest";
import { COMMANDS } from "../../../lib/interfaces/cli/commands.ts";
import { entryPath, packagePath } from "../../../lib/system/package.ts";
import { makeRepository } from "../../support/repository.ts";
import { put, read, startRig } from "../../support/rig.ts";

const SKILL = read(packagePath("skills/fleet/SKILL.md"));

/** Lets commander check the arguments and options, and replaces every action with one that prints "parsed". */
const PARSE_ONLY = `
  const { EventEmitter } = require("node:events");
  Object.defineProperty(EventEmitter.prototype, "_actionHandler", {
    set() {},
    get: () => () => console.log("parsed"),
  });`;

test("the skill's fleet.json is valid, and every command in it parses", async () => {
  const rig = await startRig();
  const repo = makeRepository(join(rig.dir, "shop")).path;
  put(join(repo, "my-fleet/fleet.json"), /^```json\n(.*?)^```/ms.exec(SKILL)?.[1] ?? "");
  expect(await rig.fleetWith({ cwd: repo }, "validate", "my-fleet")).toMatchObject({ exitCode: 0, stderr: "" });

  put(join(rig.dir, "parse-only.cjs"), PARSE_ONLY);
  const parse = (line: string) => {
    const [, name, ...args] = (line.match(/"[^"]*"|\S+/g) ?? []).map((word) => word.replaceAll('"', ""));
    expect([...COMMANDS.keys()]).toContain(name);
    const argv = ["--require", join(rig.dir, "parse-only.cjs"), entryPath(name), ...args];
    return execa(process.execPath, argv, { cwd: repo, env: rig.env, extendEnv: false, reject: false });
  };
  const lines = SKILL.match(/^fleet .*|(?<=`)fleet [^`]+(?=`)/gm) ?? [];
  expect(lines.length).toBeGreaterThan(10);
  for (const line of lines) expect(await parse(line), line).toMatchObject({ stdout: "parsed", stderr: "" });
  for (const wrong of ["fleet status my-fleet --wach", "fleet view my-fleet", "fleet wait my-fleet --timeout soon"])
    expect(await parse(wrong), wrong).toMatchObject({ exitCode: 2 });
});

test("install-skill installs for all three, can be repeated, and keeps a copy of an edited skill", async () => {
  const rig = await startRig();
  const install = async (...agents: string[]) => JSON.parse(await rig.ok("install-skill", "--json", ...agents));
  rig.env.CODEX_HOME = join(rig.dir, "codex");
  const paths = [join(rig.env.HOME, ".claude"), rig.env.CODEX_HOME, join(rig.env.HOME, ".gemini")].map((home) =>
    join(home, "skills/fleet/SKILL.md"),
  );
  expect(await install()).toMatchObject(paths.map((path) => ({ path, result: "installed" })));
  put(paths[0], "Mine.");
  expect(await install("claude", "gemini")).toMatchObject([{ result: "replaced" }, { result: "unchanged" }]);
  expect([...paths, `${paths[0]}.bak`].map((path) => read(path))).toEqual([SKILL, SKILL, SKILL, "Mine."]);
  expect(await rig.fleet("install-skill", "cursor")).toMatchObject({ exitCode: 2 });
});
