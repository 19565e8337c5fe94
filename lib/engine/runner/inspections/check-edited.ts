import { readFileSync } from "node:fs";
import { relative } from "node:path";
import { unlessCode } from "../../../system/errors.ts";
import { statIfAny } from "../../../system/fs/files.ts";
import { isWithin } from "../../../system/fs/paths.ts";
import { workTreeOf } from "../../../system/fs/work-tree.ts";
import { scoringOf } from "../../definition/judges.ts";
import { globMatcher } from "../../git/globs.ts";
import { readMetadata } from "../../git/metadata.ts";
import { sharesLocalDisk } from "../../hosts/kinds.ts";
import type { Finding } from "../../journal/findings.ts";
import { environmentOf } from "../../providers/request.ts";
import type { AttemptContext } from "../attempt/context.ts";
import type { WorkDir } from "../attempt/work-dir.ts";
import type { CheckPart, Search } from "./checks/check-parts.ts";
import { type Edit, earlierEdits, saveEdits } from "./checks/earlier-edits.ts";
import { findCheckParts, keyOf } from "./checks/search.ts";
import type { Inspection } from "./inspection.ts";

type UsedPart = CheckPart & { usedBy: "verify" | "score" };

const MAX_SCRIPT_BYTES = 1 << 20;

/** Returns undefined for what cannot be a script, such as a folder or a compiled program. */
function readScript(file: string): string | undefined {
  const text = unlessCode(["EACCES", "ELOOP"], () => {
    const stats = statIfAny(file);
    return stats?.isFile() && stats.size <= MAX_SCRIPT_BYTES ? readFileSync(file, "utf8") : undefined;
  });
  return text?.includes("\0") ? undefined : text;
}

/**
 * Finds changes to what `verify` and the scoring command run. Git knows what an isolated worker has changed in its workspace. Any other file
 * is compared with what it held before the agent began.
 */
export async function inspectCheckEdited(
  context: AttemptContext,
  { work, worker }: WorkDir,
): Promise<Inspection | undefined> {
  const { root, host, facts } = context;
  const { cwd, verify } = worker;
  const top = work?.path ?? workTreeOf(cwd) ?? cwd;
  const env = environmentOf(root, worker, process.env);
  const copied = new Set(work ? readMetadata(top).copied : []);
  const isInGit = (file: string): boolean => Boolean(work) && isWithin(top, file) && !copied.has(relative(top, file));
  // A host with a disk of its own gets only the workspace and the fleet's folder from here.
  const isOurs = (file: string): boolean => !host || sharesLocalDisk(host) || isWithin(root, file);
  const atStart = new Map<string, string | undefined>();

  async function findParts(read: Search["read"]): Promise<UsedPart[]> {
    const project = { cwd, top, env, read };
    const score = scoringOf(worker)?.score;
    const isTarget = globMatcher(worker.target_files);
    // A script that prints the score is the scoring, whatever its name, unless it is what the worker is meant to change.
    const ofScore = (score ? await findCheckParts([score], project) : [])
      .filter(({ file }) => worker.target_files.length === 0 || !isTarget(relative(top, file)))
      .filter(({ file }) => !worker.experiments?.may_edit.includes(relative(top, file)))
      .map((part): UsedPart => ({ ...part, isDoubtful: false, usedBy: "score" }));
    const ofVerify = (await findCheckParts(verify, project)).map((part): UsedPart => ({ ...part, usedBy: "verify" }));
    return [...new Map([...ofVerify, ...ofScore].map((part) => [keyOf(part), part])).values()];
  }

  async function compare(): Promise<(Edit & { part: UsedPart; after: string })[]> {
    const committed =
      work && (await import("./with-git.ts")).committedFiles(work, facts.files_changed, MAX_SCRIPT_BYTES);
    const readBefore: Search["read"] = async (file) => {
      if (isInGit(file)) return committed?.has(file) ? committed.before(file) : readScript(file);
      if (!atStart.has(file)) atStart.set(file, readScript(file));
      return atStart.get(file);
    };
    const compared = [];
    for (const part of await findParts(readBefore)) {
      const { file, extract } = part;
      if (!isInGit(file) && !isOurs(file)) continue;
      const now = committed?.has(file) ? await committed.after(file) : readScript(file);
      const key = keyOf({ ...part, file: relative(top, file) });
      compared.push({ part, key, before: extract((await readBefore(file)) ?? ""), after: extract(now ?? "") });
    }
    return compared;
  }

  // An earlier edit still counts if the part is as that attempt left it. Otherwise someone else has dealt with it.
  const earlier = new Map(earlierEdits(context).map((edit) => [edit.key, edit]));
  const originalOf = ({ key, before }: Edit): string => {
    const edit = earlier.get(key);
    return edit && (edit.after ?? before) === before ? edit.before : before;
  };
  // If the runner dies, the next attempt needs what git cannot tell it.
  const initial = await compare();
  const open = initial.flatMap((edit): Edit[] => {
    const [key, before] = [edit.key, originalOf(edit)];
    if (!isInGit(edit.part.file)) return [{ key, before, after: null }];
    return before === edit.before ? [] : [{ key, before, after: edit.before }];
  });
  saveEdits(context, open);

  return {
    async findings() {
      const edits = (await compare())
        .map((edit) => ({ ...edit, before: originalOf(edit) }))
        .filter(({ part, before, after }) => before !== after && !part.isHarmless?.(before, after));
      saveEdits(
        context,
        edits.map(({ key, before, after }) => ({ key, before, after })),
      );
      return edits.map(({ part, before, after }): Finding => {
        const verb = before && after ? "changed" : before ? "removed" : "added";
        const detail = isInGit(part.file)
          ? `it ${verb} ${part.name}, which \`${part.usedBy}\` uses`
          : `${part.name}, which \`${part.usedBy}\` uses, was ${verb} while this worker ran; others can write there too`;
        const isMinor = part.isDoubtful || (part.isRequired && !before);
        const file = isWithin(top, part.file) ? relative(top, part.file) : part.file;
        return { kind: "check-edited", file, detail, ...(isMinor && { isMinor }) };
      });
    },
  };
}
