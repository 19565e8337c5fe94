import { expect, test } from "vitest";
import { providerNamed } from "../../../lib/engine/providers/catalog.ts";
import { faultIn } from "../../../lib/engine/providers/faults.ts";
import { retryWaitMs } from "../../../lib/engine/runner/agent/retries.ts";
import { faultOfRun } from "../../../lib/engine/streams/outcome.ts";

const QUOTA = "You exceeded your current quota, please check your plan and billing details.";

test.each([
  ["Failed to authenticate. API Error: 401 Unauthorized", "login"],
  ["Not logged in · Please run /login", "login"],
  ["OAuth token has expired. Please obtain a new token.", "login"],
  ["Your access token could not be refreshed. Please log out and sign in again.", "login"],
  ['[API Error: {"code": 400, "message": "API key not valid. Please pass a valid API key."}]', "login"],
  ["Gemini CLI is not logged in", "login"],
  ["Credit balance is too low", "credit"],
  ["API Error: 402 Payment Required", "credit"],
  [`429 ${QUOTA}`, "credit"],
  [`[API Error: ${QUOTA} Please retry in 23.5s.]`, "transient"],
  ["API Error: 500 Internal Server Error. Check your inference gateway (127.0.0.1:401).", "transient"],
  ["API Error: Repeated 529 Overloaded errors", "transient"],
  ["We’re currently experiencing high demand, which may cause temporary errors.", "transient"],
  ["exceeded retry limit, last status: 429 Too Many Requests", "transient"],
  ["stream disconnected before completion: error sending request", "transient"],
  ["API Error: Unable to connect to API (ECONNREFUSED)", "transient"],
  ["[API Error: Connection error.]", "transient"],
  ["API Error: 400 prompt is too long: 201500 tokens > 200000 maximum", undefined],
  ["unexpected status 404 Not Found: the model does not exist", undefined],
  ["API Error: 403 You have no access to this model", undefined],
  ["The input has 500 images, which is more than allowed", undefined],
])("%s is the fault %s", (error, fault) => expect(faultIn(error)).toBe(fault));

const ended = (exit: object, more: object = {}, provider = "claude") =>
  faultOfRun(
    { exit: { code: null, signal: null, ...exit }, result: null, stoppedAs: undefined, stderrTail: "", ...more },
    providerNamed(provider),
  );

test("a CLI that crashes is a passing fault, but not one that somebody stopped, nor a plain command", () => {
  expect(ended({ signal: "SIGSEGV" })?.kind).toBe("transient");
  expect(ended({ code: 1 }, { stderrTail: "TypeError: x is undefined" })?.kind).toBe("transient");
  expect(ended({ code: 1 }, { stderrTail: "No API key found for anthropic." })?.kind).toBe("login");
  expect(ended({ signal: "SIGTERM" })).toBeUndefined();
  expect(ended({ code: 143 })).toBeUndefined();
  expect(ended({ signal: "SIGSEGV" }, {}, "command")).toBeUndefined();
  expect(
    ended({ code: 1 }, { stoppedAs: { status: "FAILED", reason: "crashed", detail: "disk full" } }),
  ).toBeUndefined();
});

test("waits double, and obey a retry time at the end of a long error", () => {
  const detail = `${QUOTA} ${"See the documentation. ".repeat(30)}Please retry in 50s.`;
  const fault = ended({ code: 1 }, { result: { outcome: "api-error", detail } });
  expect(fault).toEqual({ kind: "transient", waitMs: 50_000 });
  const seconds = (retries: number, statedMs = 0) => Math.floor(retryWaitMs(retries, statedMs) / 1000);
  expect([seconds(0), seconds(1), seconds(2), seconds(20), seconds(0, 50_000)]).toEqual([3, 6, 12, 300, 50]);
});
