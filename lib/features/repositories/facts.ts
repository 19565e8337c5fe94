import { shellWords } from "../../engine/hosts/index.ts";
import { oneLine } from "../../system/text/text.ts";
import { LANGUAGE_BY_FILE, languageOf } from "./languages.ts";
import type { Commit, Repository, RepositoryFacts } from "./schemas.ts";
import { inRows, type Shell } from "./shell.ts";

export const INSTRUCTION_FILES = ["CLAUDE.md", ".claude/CLAUDE.md", "AGENTS.md", "GEMINI.md", "QWEN.md"];

// A repository's own config can name programs for git to run: hooks, a file monitor, a signature checker, filters, and a command
// that fetches missing objects. This script turns them all off, and does not let git refresh the index.
const FUNCTIONS = String.raw`
unset GIT_DIR GIT_WORK_TREE GIT_INDEX_FILE GIT_COMMON_DIR GIT_CONFIG
export GIT_OPTIONAL_LOCKS=0 GIT_NO_LAZY_FETCH=1 GIT_ALLOW_PROTOCOL=none LC_ALL=C
IFS='
'
safe_git() { git -c core.fsmonitor= -c core.hooksPath=/dev/null -c core.quotePath=false "$@"; }

# For a subfolder of a git repository, lists only the commits that touch it.
commits() {
  if [ -e .git ]; then set -- "-$1" --; else set -- "-$1" -- .; fi
  safe_git log --no-show-signature --no-follow --no-color --encoding=UTF-8 --format='%H %ct %<(300,trunc)%s' "$@"
}

state() {
  set -f
  for key in $(safe_git config --name-only --get-regexp '^filter\..*\.(clean|process|required)$'); do set -- "$@" -c "$key="; done
  set +f
  # git would cut such a key at its "=", and leave the filter on.
  for setting; do case $setting in *=*=) return ;; esac; done
  safe_git "$@" status --porcelain=v2 --branch --no-ahead-behind --no-renames -unormal --ignore-submodules=dirty -- .
}

facts() {
  cd -- "$1" || { printf '%s\n' "$mark" "$mark" "$mark" "$mark"; return; }
  echo "$mark"
  for file in ${shellWords(...INSTRUCTION_FILES, ...Object.keys(LANGUAGE_BY_FILE))}; do [ ! -f "$file" ] || echo "$file"; done
  echo "$mark"
  if [ -e .git ]; then commits 1; else commits 1 | grep .; fi
  log_status=$?
  echo "$mark"
  if [ -e .git ] || [ $log_status = 0 ]; then state; fi
  echo "$mark paths"
  if [ $log_status = 0 ]; then safe_git ls-files; else printf '%s\n' * */*; fi
}

# Keeps the first lines of each section, and reduces a list of paths to a count for each extension. One awk serves all
# repositories, since starting programs takes most of the time.
condense() {
  awk -F . -v mark="$mark" '
    function flush() { for (name in count) print name, count[name]; split("", count) }
    index($0, mark) == 1 { flush(); printf "%s", mark; paths = $0 != mark; lines = 0; next }
    ++lines > (paths ? 20000 : 20) { next }
    !paths { print; next }
    NF > 1 && $NF ~ /^[A-Za-z]+$/ && !/(^|\/)(node_modules|vendor|third_party|dist)\// { count[$NF]++ }
    END { flush() }'
}`;

export async function readFacts(shell: Shell, repositories: Repository[]): Promise<RepositoryFacts[]> {
  const calls = repositories.map(({ path }) => shellWords("facts", path));
  const rows = inRows(await shell([FUNCTIONS, "{ :", ...calls, "} | condense"].join("\n")), 4);
  return repositories.map((repository, index) => factsOf(repository, rows[index]));
}

/** Parses the script's output for one repository. Without any output, every fact is null or empty. */
export function factsOf(repository: Repository, sections: string[] = []): RepositoryFacts {
  const [files = [], log = [], state = [], counts = []] = sections.map((text) => text.split("\n").filter(Boolean));
  const head = state.find((line) => line.startsWith("# branch.head "))?.slice("# branch.head ".length);
  const byExtension = counts.map((line) => line.split(" ")).map(([name = "", count]) => [name, Number(count)] as const);
  return {
    ...repository,
    language: languageOf(new Map(byExtension), files),
    branch: head === undefined || head === "(detached)" ? null : oneLine(head),
    last_commit: log.flatMap(commitOf)[0] ?? null,
    dirty: head === undefined ? null : state.some((line) => !line.startsWith("#")),
    instruction_files: INSTRUCTION_FILES.filter((file) => files.includes(file)),
  };
}

export async function readCommits(shell: Shell, { path }: Repository, count: number): Promise<Commit[]> {
  const [log = ""] = await shell(`${FUNCTIONS}\nsection; cd -- ${shellWords(path)} && commits ${count}`);
  return log.split("\n").flatMap(commitOf);
}

function commitOf(line: string): Commit[] {
  const [, sha, seconds, subject = ""] = /^([0-9a-f]{40,}) (\d*) (.*)$/s.exec(line) ?? [];
  // A commit can have a time that is too large for a Date.
  const at = new Date(Math.min(Number(seconds) * 1000, Date.UTC(9999, 0)));
  return sha ? [{ sha, subject: oneLine(subject), at: at.toISOString() }] : [];
}
