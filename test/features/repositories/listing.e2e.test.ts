import { existsSync, mkdirSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { nameRepositories, repositoriesMatching, repositoryNamed } from "../../../lib/features/repositories/names.ts";
import { makeRepository } from "../../support/repository.ts";
import { put, startRig } from "../../support/rig.ts";

test("the usual places are listed with their facts, without changing a repository or running its hooks", async () => {
  const rig = await startRig();
  const at = (path: string): string => join(rig.env.HOME, path);
  const api = makeRepository(at("code/api"), { "a.py": "1", "b.py": "", "c.js": "", "CLAUDE.md": "", "AGENTS.md": "" });
  const ran = at("ran");
  put(at("spy"), `#!/bin/sh\necho "$@" >> ${ran}; cat`, 0o755);
  put(at("code/api/.git/info/attributes"), "* filter=spy");
  api.sh(
    `git commit -q --allow-empty -m "$(printf 'Say "hi" \\033]0;title\\007\\nagain')"; touch -t 200101010000 a.py`,
  );
  api.sh(`cp ${at("spy")} .git/hooks/post-index-change; git config filter.spy.required true`);
  api.sh(`for key in core.fsmonitor filter.spy.clean; do git config $key ${at("spy")}; done`);
  makeRepository(at("src/api"), { "main.go": "" }).sh("git checkout -q --detach; touch new");
  makeRepository(at("code/it's $(a)\nb:c"), null);
  put(at("work/notes/AGENTS.md"), "");
  mkdirSync(at("projects/downloads"), { recursive: true });
  symlinkSync(api.path, at("work/link"));
  const before = api.checkout();

  const { stdout, stderr } = await rig.fleet("projects", "--json");
  expect(stderr).toContain("Using the projects in ~/code, ~/src, ~/work. To choose");
  expect(JSON.parse(stdout)).toMatchObject([
    {
      name: "code/api",
      path: api.path,
      host: null,
      language: "Python",
      branch: "main",
      dirty: false,
      last_commit: { sha: api.sh("git rev-parse HEAD"), subject: 'Say "hi" again' },
      instruction_files: ["CLAUDE.md", "AGENTS.md"],
    },
    { name: "it's $(a)%0Ab%3Ac", path: at("code/it's $(a)\nb:c"), branch: "main", last_commit: null, dirty: false },
    { name: "notes", language: null, branch: null, dirty: null, instruction_files: ["AGENTS.md"] },
    { name: "src/api", language: "Go", branch: null, dirty: true },
  ]);
  expect(await rig.ok("projects", "code/api")).toMatch(/main, clean\n.*Recent commits\n[^\n]*again\n[^\n]*Start$/s);
  expect([existsSync(ran), api.checkout()]).toEqual([false, before]);
});

test("the config chooses the folders, and a host that cannot be reached hides no other", async () => {
  const rig = await startRig();
  const at = (path: string): string => join(rig.env.HOME, path);
  for (const folder of ["my code/a", "my code/a-old", "b/vendor/c", "shared/d"])
    mkdirSync(at(folder), { recursive: true });
  makeRepository(at("mono"), { "packages/e/e.rs": "", "packages/f/f.rb": "" }).sh("touch packages/f/new");
  put(at("bin/ssh"), "#!/bin/sh\necho 'No route to host' >&2; exit 255", 0o755);
  rig.env.PATH = `${at("bin")}:${rig.env.PATH}`;
  const glob = ["~/{my code,b/vendor}/*", "mono/packages/*", "/nowhere/$(touch ~/ran)"];
  const hosts = { far: { ssh: "far", projects: {} }, hpc: { slurm: {}, projects: { glob: "~/shared/*" } } };
  put(
    join(rig.env.FLEET_HOME, "config.json"),
    JSON.stringify({ projects: { glob, exclude: ["*-old", "~/b"] }, hosts }),
  );

  const { stdout, stderr } = await rig.fleet("projects");
  expect(stdout.split("\n").map((line) => line.split(/ +/).slice(0, 4).join(" "))).toEqual([
    "PROJECT LANGUAGE BRANCH STATE",
    "a - - -",
    "e Rust main clean",
    "f Ruby main dirty",
    "hpc:d - - -",
  ]);
  expect(stderr).toContain('No folder matches "/nowhere/');
  expect(stderr).toContain("far cannot be reached (No route to host)");
  expect(existsSync(at("ran"))).toBe(false);
  expect(await rig.fleet("projects", "--host", "far")).toMatchObject({ exitCode: 1, stdout: "" });
  expect(await rig.fleet("projects", "--host", "hcp")).toMatchObject({
    exitCode: 2,
    stderr: expect.stringContaining('did you mean "hpc"'),
  });
});

test("repositories with the same folder name are told apart, and a name is never a path", () => {
  const all = [
    ...nameRepositories(["/a/api", "/x/a/api", "/x/web", "/x/big:web", "/x/[id]"], null),
    ...nameRepositories(["/srv/web", "/srv/shop"], "big"),
  ];
  const names = (...patterns: string[]): string[] => repositoriesMatching(patterns, all).map(({ name }) => name);
  expect(names("*")).toEqual(["/a/api", "[id]", "big%3Aweb", "web", "x/a/api", "big:shop", "big:web"]);
  expect(names("web", "local:web", "shop", "[id]", "big:w*")).toEqual(["web", "big:shop", "[id]", "big:web"]);
  expect(names("ap?", "b*")).toEqual(["/a/api", "x/a/api", "big%3Aweb"]);
  expect(() => names("api")).toThrow("Name one of: /a/api, x/a/api.");
  expect(() => names("z*")).toThrow('no project matches "z*"');
  expect(() => repositoryNamed("shpo", all)).toThrow('did you mean "shop"?');
  for (const path of ["/x/web", "../web", ".", ""])
    expect(() => repositoryNamed(path, all)).toThrow("there is no project");
});
