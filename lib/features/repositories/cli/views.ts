import { alignRows, fit } from "../../../interfaces/render/columns.ts";
import { formatCost, localDate, localTime } from "../../../system/text/format.ts";
import { oneLine } from "../../../system/text/text.ts";
import type { PastQuestion } from "../../recall/past-questions.ts";
import type { Commit, ProjectFacts } from "../facts.ts";
import type { ProjectGraph } from "../graph.ts";

interface RepositoryDetails extends ProjectFacts {
  recent_commits: Commit[];
  past_questions: PastQuestion[];
}

const NONE = "-";

const stateOf = ({ dirty }: ProjectFacts): string => (dirty === null ? NONE : dirty ? "dirty" : "clean");

const branchOf = ({ branch, dirty }: ProjectFacts): string => branch ?? (dirty === null ? NONE : "(detached)");

export function projectTable(repositories: ProjectFacts[]): string[] {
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

export function projectLines(repository: RepositoryDetails): string[] {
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

export const graphLines = ({ edges }: ProjectGraph): string[] =>
  alignRows([
    ["PROJECT", "DEPENDS ON", "VIA"],
    ...edges.map(({ from, to, via, dev, transitive }) => [
      from,
      to,
      `${via}${transitive ? " (transitive)" : ""}${dev ? " (dev)" : ""}`,
    ]),
  ]);
