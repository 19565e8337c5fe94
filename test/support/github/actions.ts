import { HOST, NAME, OWNER } from "./operations.ts";
import type { Repository } from "./repository.ts";

type Reply = [status: number, value: object | string, headers?: Record<string, string>];

/** GitHub redirects the request for a log to another host, which takes no token. */
export const LOG_HOST = `logs.${HOST}`;

/** A job's log as GitHub stores it: with a byte order mark, a time on each line, and other steps around the failed one. */
function jobLog(output: string): string {
  const lines = [
    "##[group]Run actions/checkout@v4",
    "##[endgroup]",
    "Syncing repository",
    "##[group]Run npm test",
    "\x1b[36;1mnpm test\x1b[0m",
    "##[endgroup]",
    ...output.split("\n"),
    "##[error]Process completed with exit code 1.",
    "Post job cleanup.",
  ];
  return `\ufeff${lines.map((line) => `2026-01-01T00:00:00.0000000Z ${line}\n`).join("")}`;
}

/** The part of GitHub's REST API that is about checks. Undefined for any other address. */
export function answerAboutChecks({ runs, logs }: Repository, url: URL): Reply | undefined {
  if (url.host === LOG_HOST) return [200, jobLog(logs[runs[Number(url.pathname.slice(1)) - 1].name])];
  const path = url.pathname.replace(`/repos/${OWNER}/${NAME}/`, "");
  const job = /^actions\/jobs\/(\d+)\/logs$/.exec(path)?.[1];
  if (job && runs[Number(job) - 1].name in logs) return [302, "", { location: `http://${LOG_HOST}/${job}` }];
  if (job) return [404, { message: "Not Found" }];
  if (/^commits\/\w+\/status$/.test(path))
    return [200, { statuses: Object.entries(logs).map(([context, description]) => ({ context, description })) }];
  if (path !== "actions/runs") return undefined;
  const all = runs.map((run, index) => ({ ...run, id: index + 1 }));
  return [200, { workflow_runs: all.filter(({ commit }) => commit === url.searchParams.get("head_sha")) }];
}
