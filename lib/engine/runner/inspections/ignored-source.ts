import { relative } from "node:path";
import { isWithin } from "../../../system/fs/paths.ts";
import { findIgnoredSource, ignoredSourceIn, saveIgnoredSource } from "../../git/ignored-source.ts";
import { workspaceOf } from "../../git/workspace.ts";
import type { AttemptContext } from "../attempt/context.ts";
import type { WorkDir } from "../attempt/work-dir.ts";
import type { Inspection } from "./inspection.ts";
import { fileSystemTime, filesOfCommand, filesOfEvent, type NamedFile } from "./named-files.ts";
import { ownEntries } from "./own-entries.ts";

const MAX_NAMED = 10_000;

/** Finds the source files that the agent wrote and git ignores. What `setup` and `verify` write is not the agent's. */
export async function inspectIgnoredSource(
  context: AttemptContext,
  { work, worker }: WorkDir,
): Promise<Inspection | undefined> {
  const workspace = work && workspaceOf(work);
  if (!workspace) return undefined;
  const named = new Set<string>();
  const note = (files: NamedFile[]): void => {
    for (const { path, use } of files)
      if (use === "writes" && isWithin(workspace.path, path) && named.size < MAX_NAMED)
        named.add(relative(workspace.path, path));
  };
  note(filesOfCommand(context.root, worker));

  const start = fileSystemTime(context);
  let files = await ignoredSourceIn(workspace);
  await saveIgnoredSource(workspace, { files, openSince: start });
  let searchedAt: number | undefined;

  /** After a send-back, `verify` has run since the last search, so only the time since the agent's restart counts. */
  function agentStart(): number {
    if (searchedAt === undefined) return start;
    const times = ownEntries(context, "run-began").map(({ at }) => Date.parse(String(at)));
    return times.find((time) => time >= (searchedAt ?? 0)) ?? searchedAt;
  }

  return {
    onEvent: (event) => note(filesOfEvent(event, context.root, worker)),
    async findings() {
      files = await findIgnoredSource(workspace, { known: new Set(files), since: agentStart(), named });
      searchedAt = Date.now();
      await saveIgnoredSource(workspace, { files });
      const detail = "git ignores this source file, so the commit lacks it";
      return files.map((file) => ({ kind: "ignored-source", file, detail }));
    },
  };
}
