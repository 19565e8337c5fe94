import { expect, test } from "vitest";
import { DECLARE_OUTCOME_NOTE, declaredOutcome } from "../../../../lib/engine/runner/gates/declared-outcome.ts";

test.each([
  ["FLEET: failed the API is gone", "gave-up", "the API is gone"],
  ["I tried.\r\n\r\nfleet: FAILED: no access\r\n \r\n", "gave-up", "no access"],
  ["**FLEET: failed no access**", "gave-up", "no access"],
  ["**FLEET:** failed — no access", "gave-up", "no access"],
  ["**FLEET: failed** no access", "gave-up", "no access"],
  ["**FLEET**: _failed_ - no access", "gave-up", "no access"],
  ["`FLEET: failed no access`", "gave-up", "no access"],
  ["FLEET: failed -rf is refused", "gave-up", "-rf is refused"],
  ["FLEET:failed", "gave-up", "it gave no reason"],
  ["The disk is full.\nFLEET: failed.", "gave-up", "The disk is full."],
  ["  _Fleet: Question Keep `__init__`?_", "question", "Keep `__init__`?"],
  ["FLEET: question `a` or `b`", "question", "`a` or `b`"],
  ["***FLEET: question:*** Postgres or SQLite?", "question", "Postgres or SQLite?"],
  ["FLEET: question .env or config.toml?", "question", ".env or config.toml?"],
])("%j declares an outcome", (message, reason, detail) => {
  expect(declaredOutcome(message)).toEqual({ status: "FAILED", reason, detail });
});

test.each([
  "",
  "FLEET: failed at first\nThen it worked.",
  "I would write FLEET: failed if it had.",
  "```\nFLEET: failed no access\n```",
  "> FLEET: failed no access",
  "FLEET: questionable choices were made",
  "FLEET: failed_jobs is a table",
  "FLEET: done",
  DECLARE_OUTCOME_NOTE,
])("%j declares nothing", (message) => expect(declaredOutcome(message)).toBeUndefined());
