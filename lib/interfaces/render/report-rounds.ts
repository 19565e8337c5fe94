import { membersByGroup } from "../../engine/status/folding.ts";
import { describeWinner, formatScore } from "../../engine/status/round-text.ts";
import type { Report, WorkerReport } from "../../engine/status/schemas/report.ts";
import type { CandidateReport, RoundReport } from "../../engine/status/schemas/rounds.ts";
import { formatCost } from "../../system/text/format.ts";
import { codeBlock, codeSpan, markdownTable, markdownText, withoutTildes } from "../../system/text/markdown.ts";
import { listSome, oneLine, plural, shorten } from "../../system/text/text.ts";
import { withReason } from "./colors.ts";

// The parts of the Markdown report about candidates, reviews, loops and optimisations.

const COMMENTS_LENGTH = 4000;

const scoreCell = (score: number | null): string => (score === null ? "" : formatScore(score));

/** Returns a sentence for each review or loop whose verdict the operator has set aside. */
export const overrulingLines = ({ workers }: Report): string[] =>
  workers
    .filter(({ rounds }) => rounds.at(-1)?.verdict === "overruled")
    .map(({ id, loop }) => {
      const whom = loop === id ? `${markdownText(id)}, the judge of its loop` : `the review of ${markdownText(id)}`;
      return `**The operator overruled ${whom}**, and accepted work that was not approved.`;
    });

/** Returns a heading and a table for each group of candidates. */
export function candidateBlocks({ workers }: Report): string[] {
  const groups = membersByGroup(workers.filter(({ candidate }) => candidate));
  return workers.flatMap(({ id, winner, score }) => {
    const candidates = groups.get(id);
    if (!candidates) return [];
    const head = ["Candidate", "State", "Model", "Gates", "Score", "Diff", "Cost", "Time"];
    const rows = candidates.map((each) => candidateRow(each, each.id === winner?.id));
    return [
      `### ${markdownText(id)}`,
      winner ? `${markdownText(describeWinner(winner, score))}.` : "No candidate has won.",
      markdownTable([head, ...rows], "llllrrrr"),
      ...(winner?.comments ? ["The judge's reasons:", codeBlock(winner.comments)] : []),
    ];
  });
}

function candidateRow(worker: WorkerReport, hasWon: boolean): string[] {
  const { passed_gates, failure, files, added, removed } = worker.candidate as CandidateReport;
  const lines = added === null ? "" : `, +${added} −${removed}`;
  return [
    hasWon ? `**${markdownText(worker.id)}** (winner)` : markdownText(worker.id),
    markdownText(withReason(worker)),
    markdownText(worker.model ?? worker.provider),
    passed_gates === null ? "" : passed_gates ? "passed" : `**failed** (${markdownText(failure ?? "")})`,
    scoreCell(worker.score),
    files === null ? "" : `${plural(files, "file")}${lines}`,
    withoutTildes(formatCost(worker.cost, worker.cost_estimated)),
    worker.elapsed,
  ];
}

/** Returns a heading and the rounds of each author, judge of a loop and optimisation. */
export const roundBlocks = ({ workers }: Report): string[] =>
  workers.flatMap((worker) => {
    const { id, rounds } = worker;
    if (rounds.length === 0) return [];
    const heading = `### ${markdownText(id)}`;
    if (rounds.some(({ verdict }) => verdict === "baseline")) return [heading, ...optimisationBlocks(worker)];
    const judged = workers.flatMap((each) => (each.loop === id && each.id !== id ? each.id : []));
    const introduction = judged.length > 0 ? [`It judges the loop of ${markdownText(listSome(judged, 20))}.`] : [];
    return [heading, ...introduction, ...reviewBlocks(rounds)];
  });

function optimisationBlocks({ rounds, score, baseline_score }: WorkerReport): string[] {
  const rows = rounds.map((each) => [
    `${each.round}`,
    markdownText(each.dropped_because ? `${each.verdict}: ${each.dropped_because}` : each.verdict),
    scoreCell(each.score),
    each.commit ? codeSpan(each.commit.slice(0, 8)) : "",
    markdownText(oneLine(each.comments, 300)),
  ]);
  const gain =
    score === baseline_score
      ? `No round has beaten the baseline of ${scoreCell(score)}.`
      : `The best score is ${scoreCell(score)}, from a baseline of ${scoreCell(baseline_score)}.`;
  return [
    ...(score === null ? [] : [gain]),
    markdownTable([["Round", "Result", "Score", "Commit", "What was tried"], ...rows], "rlrll"),
  ];
}

/** Comments that are too long for a cell, or have several lines, follow the table in full. */
function reviewBlocks(rounds: RoundReport[]): string[] {
  const opinions = rounds.flatMap(({ round, verdict, comments, opinions }) =>
    (opinions.length > 0 ? opinions : [{ by: "the operator", verdict, comments }]).map((each) => ({ round, ...each })),
  );
  const rows = opinions.map(({ round, by, verdict, comments }) =>
    [`${round}`, by, verdict, oneLine(comments)].map(markdownText),
  );
  return [
    markdownTable([["Round", "By", "Verdict", "Comments"], ...rows], "rlll"),
    ...opinions
      .filter(({ comments }) => oneLine(comments) !== comments)
      .flatMap(({ round, by, comments }) => [
        `${markdownText(by)} in round ${round}:`,
        codeBlock(shorten(comments, COMMENTS_LENGTH)),
      ]),
  ];
}
