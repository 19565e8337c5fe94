import { expect, test } from "vitest";
import { resumeTime } from "../../../../lib/engine/runner/attempt/suspension.ts";

test("a usage limit is waited out until its reset, or else ever longer, up to an hour", () => {
  const limit = { status: "FAILED", reason: "usage-limit", detail: "" } as const;
  expect(resumeTime({ ...limit, resetsAt: 9e9 }, 3, 0)).toBe(9e9);
  expect([0, 1, 2, 9].map((tries) => resumeTime(limit, tries, 0) / 60_000)).toEqual([5, 10, 20, 60]);
  expect(resumeTime({ ...limit, resetsAt: 5 }, 0, 10)).toBe(1010);
});
