import { expect, test } from "vitest";
import { parseClaims } from "../../../lib/engine/git/claims.ts";

test.each([
  "## What was done\nA\n\n## What was tested\nB\n\n## Errors\nNone.\n\n## Next steps\nC",
  "**Summary:** A\n**Tests:** B\n**Next steps**\nC",
  "what_done: A\r\nwhat_tested: B\r\nerrors: n/a\r\nnext_steps: C\r\n",
  "A\n- **Testing**: B\n- **Follow-ups**: C",
  "### 1. What I did\nA\n### 2. Verification\nB\n### 3. TODO\nC",
])("a final message is sorted by its headings: %j", (message) => {
  expect(parseClaims(message)).toEqual({ what_done: "A", what_tested: "B", errors: "", next_steps: "C" });
});

test.each(["Done.", "Fixed it.\ntests\nNote: it was slow", "It printed:\n```\nError: no such file\n# tests\n```"])(
  "text without such headings is what was done: %j",
  (message) =>
    expect(parseClaims(message)).toEqual({ what_done: message, what_tested: "", errors: "", next_steps: "" }),
);

test("a huge message gives a short claim", () => {
  expect(parseClaims("word ".repeat(1e6)).what_done).toHaveLength(4000);
});
