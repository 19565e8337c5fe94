import { alignRows, fit } from "../../../interfaces/render/columns.ts";
import { formatCost, localDate, localTime } from "../../../system/text/format.ts";
import { oneLine } from "../../../system/text/text.ts";
import type { pastQuestions } from "../../recall/recall.ts";
import type { Commit, ProjectFacts } from "../facts.ts";
import type { ProjectGraph } from "../graph.ts";

interface ProjectDetails extends ProjectFacts {
  recent_commits: Commit[];
  past_questions: Awaited<ReturnType<typeof pastQuestions>>;
}

const NONE = "-";

const stateOf = ({ dirty }: ProjectFacts): string => (dirty === null ? NONE : dirty ? "dirty" : "clean");

const branchOf = ({ branch, dirty }: ProjectFacts): string => branch ?? (dirty === null ? NONE : "(detached)");

export function projectTable(projects: ProjectFacts[]): string[] {
  const rows = projects.map((project) => {
    const { name, language, instruction_files, last_commit: last } = project;
    const commit = last ? `${localDate(Date.parse(last.at))} ${fit(last.subject, 40)}` : NONE;
    return [
      name,
      language ?? NONE,
      fit(branchOf(project), 24),
      stateOf(project),
      instruction_files.join(" ") || NONE,
      commit,
    ];
  });
  return alignRows([["PROJECT", "LANGUAGE", "BRANCH", "STATE", "INSTRUCTIONS", "LAST COMMIT"], ...rows]);
}

export function projectLines(project: ProjectDetails): string[] {
  const indented = (rows: string[][]): string[] => alignRows(rows).map((line) => `  ${line}`);
  const part = (title: string, rows: string[][]): string[] => (rows.length > 0 ? ["", title, ...indented(rows)] : []);
  return [
    project.name,
    ...indented([
      ["folder", `${project.host === null ? "" : `${project.host}:`}${oneLine(project.path, 4096)}`],
      ["language", project.language ?? NONE],
      ["branch", project.dirty === null ? NONE : `${branchOf(project)}, ${stateOf(project)}`],
      ["instructions", project.instruction_files.join(", ") || NONE],
    ]),
    ...part(
      "Recent commits",
      project.recent_commits.map(({ sha, at, subject }) => [
        sha.slice(0, 7),
        localTime(Date.parse(at)),
        fit(subject, 80),
      ]),
    ),
    ...part(
      "Past questions",
      project.past_questions.map(({ at, status, cost, question }) => [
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
