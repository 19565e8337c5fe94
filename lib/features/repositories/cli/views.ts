import { alignRows, fit } from "../../../interfaces/render/columns.ts";
import { formatCost, localDate, localTime } from "../../../system/text/format.ts";
import { oneLine } from "../../../system/text/text.ts";
import type { RepositoryDetails } from "../details.ts";
import type { RepositoryFacts, RepositoryGraph } from "../schemas.ts";

const NONE = "-";

const stateOf = ({ dirty }: RepositoryFacts): string => (dirty === null ? NONE : dirty ? "dirty" : "clean");

const branchOf = ({ branch, dirty }: RepositoryFacts): string => branch ?? (dirty === null ? NONE : "(detached)");

export function repositoryTable(repositories: RepositoryFacts[]): string[] {
  const rows = repositories.map((repository) => {
    const { name, language, instruction_files, last_commit: last } = repository;
    const commit = last ? `${localDate(Date.parse(last.at))} ${fit(last.subject, 40)}` : NONE;
    return [
      name,
      language ?? NONE,
      fit(branchOf(repository), 24),
      stateOf(repository),
      instruction_files.join(" ") || NONE,
      commit,
    ];
  });
  return alignRows([["PROJECT", "LANGUAGE", "BRANCH", "STATE", "INSTRUCTIONS", "LAST COMMIT"], ...rows]);
}

export function repositoryLines(repository: RepositoryDetails): string[] {
  const indented = (rows: string[][]): string[] => alignRows(rows).map((line) => `  ${line}`);
  const part = (title: string, rows: string[][]): string[] => (rows.length > 0 ? ["", title, ...indented(rows)] : []);
  return [
    repository.name,
    ...indented([
      ["folder", `${repository.host === null ? "" : `${repository.host}:`}${oneLine(repository.path, 4096)}`],
      ["language", repository.language ?? NONE],
      ["branch", repository.dirty === null ? NONE : `${branchOf(repository)}, ${stateOf(repository)}`],
      ["instructions", repository.instruction_files.join(", ") || NONE],
    ]),
    ...part(
      "Recent commits",
      repository.recent_commits.map(({ sha, at, subject }) => [
        sha.slice(0, 7),
        localTime(Date.parse(at)),
        fit(subject, 80),
      ]),
    ),
    ...part(
      "Past questions",
      repository.past_questions.map(({ at, status, cost, question }) => [
        localTime(Date.parse(at)),
        status,
        formatCost(cost, false),
        oneLine(question, 80),
      ]),
    ),
  ];
}

export const graphLines = ({ edges }: RepositoryGraph): string[] =>
  alignRows([
    ["PROJECT", "DEPENDS ON", "VIA"],
    ...edges.map(({ from, to, via, dev, transitive }) => [
      from,
      to,
      `${via}${transitive ? " (transitive)" : ""}${dev ? " (dev)" : ""}`,
    ]),
  ]);
