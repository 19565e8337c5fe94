import type { Milestone, Tracker } from "../tracker.ts";
import { addressOfRef, addressOfUrl, pathOf } from "./address.ts";
import { commentSchema, issueSchema } from "./answers.ts";
import { get, getAll, send } from "./api.ts";
import { isMergedElsewhere } from "./merge-place.ts";

/** An issue is only open or closed, so a label stands for each other state. GitHub creates a label that is missing. */
const LABELS: Partial<Record<Milestone, string>> = {
  started: "fleet:in-progress",
  pull_request: "fleet:in-review",
  done: "fleet:done",
  failed: "fleet:failed",
  question: "fleet:question",
};

const SIGNATURE = "<!-- fleet-sync ";

export const isSyncComment = (text: string): boolean => text.split("\n").some((line) => line.startsWith(SIGNATURE));

export const githubTracker: Tracker = {
  async update({ ref, milestone, mergedIn, comment, marker }, signal) {
    const address = addressOfRef(ref);
    const [api, path] = [{ host: address.host, signal }, pathOf(address)];
    const issue = await get(api, path, issueSchema);
    const { repo } = issue ? addressOfUrl(issue.html_url) : address;
    const staysOpen = mergedIn !== undefined && (await isMergedElsewhere(api, repo, mergedIn));
    const text = staysOpen ? `${comment}\n\nThat is in another repository, so this issue is left open.` : comment;

    const signature = `${SIGNATURE}${encodeURIComponent(marker)} -->`;
    const comments = issue?.comments === 0 ? [] : await getAll(api, `${path}/comments`, commentSchema);
    if (!comments.some(({ body }) => body?.includes(signature)))
      await send(api, `${path}/comments`, { method: "POST", body: { body: `${text}\n\n${signature}` } });

    const wanted = LABELS[staysOpen ? "done" : milestone];
    const labels = (issue?.labels ?? []).map((label) => (typeof label === "string" ? label : label.name));
    for (const stale of Object.values(LABELS).filter((name) => name !== wanted && labels.includes(name)))
      await send(api, `${path}/labels/${encodeURIComponent(stale)}`, { method: "DELETE", absentOn: [404] });
    if (wanted && !labels.includes(wanted))
      await send(api, `${path}/labels`, { method: "POST", body: { labels: [wanted] } });
    if (milestone === "merged" && !staysOpen && issue?.state === "open")
      await send(api, path, { method: "PATCH", body: { state: "closed", state_reason: "completed" } });
  },
};
