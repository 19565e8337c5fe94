import { asList, asObject, asText } from "../../../system/text/json.ts";
import type { Milestone, Tracker } from "../tracker.ts";
import { addressOfRef, pathOf } from "./address.ts";
import { all, one } from "./api.ts";

/** An issue is only open or closed, so a label stands for each other state. GitHub makes one that is missing. */
const LABELS: Partial<Record<Milestone, string>> = {
  started: "fleet:in-progress",
  pull_request: "fleet:in-review",
  done: "fleet:done",
  failed: "fleet:failed",
};

const SIGNATURE = "<!-- fleet-sync ";

export const isSyncComment = (text: string): boolean => text.split("\n").some((line) => line.startsWith(SIGNATURE));

export const githubTracker: Tracker = {
  async update({ ref, milestone, comment, marker }, signal) {
    const address = addressOfRef(ref);
    const [api, path] = [{ host: address.host, signal }, pathOf(address)];
    const issue = (await one(api, path)) ?? {};

    const signature = `${SIGNATURE}${encodeURIComponent(marker)} -->`;
    const comments = issue.comments === 0 ? [] : await all(api, `${path}/comments`);
    if (!comments.some(({ body }) => asText(body).includes(signature)))
      await one(api, `${path}/comments`, { method: "POST", body: { body: `${comment}\n\n${signature}` } });

    const wanted = LABELS[milestone];
    const labels = asList(issue.labels).map((label) => asText(asObject(label).name));
    for (const stale of Object.values(LABELS).filter((name) => name !== wanted && labels.includes(name)))
      await one(api, `${path}/labels/${encodeURIComponent(stale)}`, { method: "DELETE", absentOn: [404] });
    if (wanted && !labels.includes(wanted))
      await one(api, `${path}/labels`, { method: "POST", body: { labels: [wanted] } });
    if (milestone === "merged" && issue.state === "open")
      await one(api, path, { method: "PATCH", body: { state: "closed", state_reason: "completed" } });
  },
};
