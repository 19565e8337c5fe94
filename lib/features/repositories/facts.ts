import { words } from "../../engine/hosts/line.ts";
import { oneLine } from "../../system/text/text.ts";
import { LANGUAGE_SIGNS, languageOf } from "./languages.ts";
import type { Project } from "./project.ts";
import { inRows, type Shell } from "./shell.ts";

export interface Commit {
  sha: string;
  subject: string;
  /** When it was committed, in ISO 8601. */
  at: string;
}

export interface ProjectFacts extends Project {
  language: string | null;
  /** Null outside git, and where HEAD is detached. */
  branch: string | null;
  last_commit: Commit | null;
  /** Untracked files count. Null outside git, or where git could not say. */
  dirty: boolean | null;
  instruction_files: string[];
}

export const INSTRUCTION_FILES = ["CLAUDE.md", ".claude/CLAUDE.md", "AGENTS.md", "GEMINI.md", "QWEN.md"];

// A repository's own config can name programs: hooks, a file monitor, a checker of signatures, filters, and the way to a remote
// that has missing objects. None of them runs, and the index is not refreshed.
const FUNCTIONS = String.raw`
unset GIT_DIR GIT_WORK_TREE GIT_INDEX_FILE GIT_COMMON_DIR GIT_CONFIG
export GIT_OPTIONAL_LOCKS=0 GIT_NO_LAZY_FETCH=1 GIT_ALLOW_PROTOCOL=none LC_ALL=C
IFS='
'
look() { git -c core.fsmonitor= -c core.hooksPath=/dev/null -c core.quotePath=false "$@"; }

# Of a folder inside a repository, only those that touch it.
commits() {
  if [ -e .git ]; then set -- "-$1" --; else set -- "-$1" -- .; fi
  look log --no-show-signature --no-follow --no-color --encoding=UTF-8 --format='%H %ct %<(300,trunc)%s' "$@"
}

state() {
  set -f
  for key in $(look config --name-only --get-regexp '^filter\..*\.(clean|process|required)$'); do set -- "$@" -c "$key="; done
  set +f
  # git would cut such a key at its "=", and leave the filter on.
  for setting; do case $setting in *=*=) return ;; esac; done
  look "$@" status --porcelain=v2 --branch --no-ahead-behind --no-renames -unormal --ignore-submodules=dirty -- .
}

facts() {
  cd -- "$1" || { printf '%s\n' "$mark" "$mark" "$mark" "$mark"; return; }
  echo "$mark"
  for file in ${words(...INSTRUCTION_FILES, ...Object.keys(LANGUAGE_SIGNS))}; do [ ! -f "$file" ] || echo "$file"; done
  echo "$mark"
  if [ -e .git ]; then commits 1; else commits 1 | grep .; fi
  uncommitted=$?
  echo "$mark"
  if [ -e .git ] || [ $uncommitted = 0 ]; then state; fi
  echo "$mark paths"
  if [ $uncommitted = 0 ]; then look ls-files; else printf '%s\n' * */*; fi
}

# Keeps the start of each section, and of paths only how many have each extension. One serves all projects, since starting
# programs takes most of the time.
condense() {
  awk -F . -v mark="$mark" '
    function flush() { for (name in count) print name, count[name]; split("", count) }
    index($0, mark) == 1 { flush(); printf "%s", mark; paths = $0 != mark; lines = 0; next }
    ++lines > (paths ? 20000 : 20) { next }
    !paths { print; next }
    NF > 1 && $NF ~ /^[A-Za-z]+$/ && !/(^|\/)(node_modules|vendor|third_party|dist)\// { count[$NF]++ }
    END { flush() }'
}`;

export async function readFacts(shell: Shell, projects: Project[]): Promise<ProjectFacts[]> {
  const calls = projects.map(({ path }) => words("facts", path));
  const rows = inRows(await shell([FUNCTIONS, "{ :", ...calls, "} | condense"].join("\n")), 4);
  return projects.map((project, index) => factsOf(project, rows[index]));
}

/** Without the script's sections, nothing is known. */
export function factsOf(project: Project, sections: string[] = []): ProjectFacts {
  const [files = [], log = [], state = [], counts = []] = sections.map((text) => text.split("\n").filter(Boolean));
  const head = state.find((line) => line.startsWith("# branch.head "))?.slice("# branch.head ".length);
  const byExtension = counts.map((line) => line.split(" ")).map(([name = "", count]) => [name, Number(count)] as const);
  return {
    ...project,
    language: languageOf(new Map(byExtension), files),
    branch: head === undefined || head === "(detached)" ? null : oneLine(head),
    last_commit: log.flatMap(commitOf)[0] ?? null,
    dirty: head === undefined ? null : state.some((line) => !line.startsWith("#")),
    instruction_files: INSTRUCTION_FILES.filter((file) => files.includes(file)),
  };
}

export async function readCommits(shell: Shell, { path }: Project, count: number): Promise<Commit[]> {
  const [log = ""] = await shell(`${FUNCTIONS}\nsection; cd -- ${words(path)} && commits ${count}`);
  return log.split("\n").flatMap(commitOf);
}

function commitOf(line: string): Commit[] {
  const [, sha, seconds, subject = ""] = /^([0-9a-f]{40,}) (\d*) (.*)$/s.exec(line) ?? [];
  // A commit may claim any time, even one that no date can hold.
  const at = new Date(Math.min(Number(seconds) * 1000, Date.UTC(9999, 0)));
  return sha ? [{ sha, subject: oneLine(subject), at: at.toISOString() }] : [];
}
