import { readTextIfAny, remove, replaceFile } from "../../system/fs/files.ts";
import { parseObject } from "../../system/text/json.ts";
import { workerPaths } from "../journal/layout.ts";
import type { StatusReason } from "./schemas/fields.ts";

/** Submitted work can end without a runner. This gives its report.json the new status, and removes a result that does not count. */
export function updateSubmittedFiles(root: string, id: string, { status, reason }: StatusReason): void {
  const { report, data } = workerPaths(root, id);
  const saved = parseObject(readTextIfAny(report) ?? "");
  if (saved?.status !== "RUNNING" || status === "RUNNING" || status === "PENDING") return;
  replaceFile(report, `${JSON.stringify({ ...saved, status, reason }, null, 2)}\n`);
  if (status !== "DONE") remove(data);
}
