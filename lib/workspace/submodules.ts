import { existsSync } from "node:fs";
import { join } from "node:path";
import { Git } from "./git.ts";

async function submodulesOf(git: Git): Promise<{ name: string; path: string }[]> {
  if (!existsSync(join(git.dir, ".gitmodules"))) return [];
  const entries = await git.ask("config", "-z", "--file", ".gitmodules", "--get-regexp", "^submodule\\..*\\.path$");
  return (entries ?? "")
    .split("\0")
    .filter(Boolean)
    .map((entry) => {
      const [key = "", path = ""] = entry.split("\n");
      return { name: key.slice("submodule.".length, -".path".length), path };
    });
}

/** Takes each submodule from the user's own checkout, which needs no network and changes no config of theirs. */
export async function fillSubmodules(workspace: Git, checkout: string): Promise<void> {
  for (const { name, path } of await submodulesOf(workspace)) {
    const original = join(checkout, path);
    if (!existsSync(join(original, ".git"))) continue;
    const settings = [
      `submodule.${name}.url=${original}`,
      `submodule.${name}.active=true`,
      "protocol.file.allow=always",
    ];
    await workspace.run([
      ...settings.flatMap((each) => ["-c", each]),
      "submodule",
      "--quiet",
      "update",
      "--checkout",
      "--",
      path,
    ]);
    await fillSubmodules(new Git(join(workspace.dir, path)), original);
  }
}

/** For a remote repository, of which there is no checkout. */
export async function fetchSubmodules(workspace: Git, signal: AbortSignal | undefined): Promise<void> {
  if ((await submodulesOf(workspace)).length === 0) return;
  await workspace.run(["submodule", "--quiet", "update", "--init", "--recursive", "--checkout"], { signal });
}
