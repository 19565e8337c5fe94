import { execFileSync } from "node:child_process";
import { lstatSync, mkdirSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { put } from "./files.ts";

/** The test's own git has a name and reads no config, so the product meets a user who has set none. */
const GIT_ENV = {
  PATH: process.env.PATH,
  GIT_CONFIG_NOSYSTEM: "1",
  // A test may have given the repository to another user.
  GIT_CONFIG_PARAMETERS: "'safe.directory=*'",
  GIT_OPTIONAL_LOCKS: "0",
  GIT_AUTHOR_NAME: "User",
  GIT_AUTHOR_EMAIL: "user@example.com",
  GIT_COMMITTER_NAME: "User",
  GIT_COMMITTER_EMAIL: "user@example.com",
};

export const shellIn = (cwd: string, command: string): string =>
  execFileSync("/bin/sh", ["-ec", command], { cwd, env: GIT_ENV, encoding: "utf8", stdio: "pipe" }).trim();

/** A repository on `main`, with `files` in its one commit. With null it has no commit. */
export function makeRepository(path: string, files: Record<string, string> | null = { "shared.txt": "base\n" }) {
  mkdirSync(path, { recursive: true });
  for (const [name, content] of Object.entries(files ?? {})) put(join(path, name), content);
  const sh = (command: string) => shellIn(path, command);
  const git = (...args: string[]) => execFileSync("git", args, { cwd: path, env: GIT_ENV, encoding: "utf8" });
  sh(`git init -q -b main ${files ? "; git add -A; git commit -qm Start" : ""}`);
  return {
    path,
    sh,
    show: (revision: string, file: string) => git("show", `${revision}:${file}`).trim(),
    files: (revision: string) => git("ls-tree", "-rz", "--name-only", revision).split("\0").filter(Boolean),
    branches: (pattern = "*") =>
      git("branch", "--list", "--format=%(refname:short)", pattern).split("\n").filter(Boolean),

    /** All that is the user's own: each file with its bytes and time, the index, HEAD, the config and the stash. */
    checkout() {
      const isOwn = (name: string) =>
        !name.startsWith(".git/") || /^\.git\/([^/]+|(logs\/)?refs\/(stash|heads\/main))$/.test(name);
      const names = readdirSync(path, { recursive: true, encoding: "utf8" }).filter(isOwn);
      return Object.fromEntries(
        names.flatMap((name) => {
          const stats = lstatSync(join(path, name));
          return stats.isFile() ? [[name, `${stats.mtimeMs} ${readFileSync(join(path, name), "hex")}`]] : [];
        }),
      );
    },
  };
}

/** A fleet of shell commands, each in a worktree of the folder `repo` beside it. */
export const commandsInWorktrees = (config: object, workers: Record<string, string | object>, name = "f") => ({
  fleet_name: name,
  type: "worktree",
  config: { provider: "command", repo: "../repo", ...config },
  workers: Object.entries(workers).map(([id, own]) => ({ id, ...(typeof own === "string" ? { command: own } : own) })),
});
