import { stripVTControlCharacters } from "node:util";
import fc from "fast-check";
import stringWidth from "string-width";
import { describe, expect, test, vi } from "vitest";
import { statusOf } from "../../../lib/engine/status/status.ts";
import { alignRows, fit, wrap, wrapPhrases } from "../../../lib/interfaces/render/columns.ts";
import { workerDetails } from "../../../lib/interfaces/render/status-details.ts";
import { renderStatus } from "../../../lib/interfaces/render/status-table.ts";
import { definitionOf, modelFleet } from "../../support/fleet-model.ts";

const texts = fc
  .array(fc.constantFrom("a", "word", " ", "日本", "🎉", "👩‍👩‍👧", "e\u0301"))
  .map((parts) => parts.join(""));
const widths = fc.integer({ min: 2, max: 20 });

describe("text of any script", () => {
  test("is cut to a width, between characters", () => {
    const property = fc.property(texts, widths, (text, width) => {
      expect(stringWidth(fit(text, width))).toBeLessThanOrEqual(width);
      expect(fit(text, width) === text).toBe(stringWidth(text) <= width);
    });
    fc.assert(property);
    expect(fit("👩‍👩‍👧👩‍👩‍👧", 3)).toBe("👩‍👩‍👧…");
  });

  test("is wrapped to a width, and none of it is lost", () => {
    const property = fc.property(texts, widths, (text, width) => {
      for (const line of wrap(text, width)) expect(stringWidth(line)).toBeLessThanOrEqual(width);
      expect(wrap(text, width).join("").replaceAll(" ", "")).toBe(text.replaceAll(" ", ""));
    });
    fc.assert(property);
  });

  test("lines up in columns", () => {
    expect(
      alignRows(
        [
          ["日本", "1"],
          ["a", "100"],
        ],
        [1],
      ),
    ).toEqual(["日本    1", "a     100"]);
  });

  test("keeps a count with its word", () => {
    expect(wrapPhrases("1 done, 2 failed · $3", 10)).toEqual(["1 done,", "2 failed", "$3"]);
  });
});

describe("the status table", () => {
  const idle = Array.from({ length: 30 }, (_, index) => ({ id: `w${index}`, depends_on: ["broken"] }));
  const definition = definitionOf([...idle, { id: "broken" }, { id: "slow-implementation" }]);
  const fleet = modelFleet(definition);
  for (const worker of fleet.plan().start) fleet.start(worker);
  fleet.spend("slow-implementation", 0.25, "日本語の文章 🎉".repeat(20));
  fleet.end("broken", 0.1, { status: "FAILED", reason: "api-error", detail: "エラーが発生しました".repeat(20) });
  const status = statusOf(fleet.snapshot());
  const COMMAND = "    fleet relaunch-worker /nowhere broken";

  test("fits every width, except for a command, which stays whole", () => {
    for (let columns = 20; columns <= 130; columns += 5) {
      const lines = renderStatus(status, {
        stream: { columns },
        details: columns % 10 === 0 ? workerDetails : undefined,
      });
      expect(lines.at(-1)).toBe(COMMAND);
      expect(lines.slice(0, -1).filter((line) => stringWidth(line) > columns)).toEqual([]);
    }
  });

  test.for([
    [120, /^slow-implementation +RUNNING +claude +\$0\.2500\/\$1\.00 +0s +日本語.*…$/m],
    [60, /^slow-implementation +RUNNING +\$0\.2500\/\$1\.00 +日本語.*…$/m],
    [40, /^slow-implementation +RUNNING +\$0\.2500$/m],
  ] as const)("at %i columns it still has the whole id, the state and the cost", ([columns, row]) => {
    expect(renderStatus(status, { stream: { columns } }).join("\n")).toMatch(row);
  });

  test("on a low terminal it keeps the workers that matter most, and what needs the operator", () => {
    const lines = renderStatus(status, { stream: { columns: 80 }, height: 16 });
    expect(lines.length).toBeLessThanOrEqual(16);
    expect(lines.join("\n")).toMatch(/\nbroken .*\nslow-implementation .*\n… and \d+ more\n/);
    expect(lines.at(-1)).toBe(COMMAND);
  });

  test("colour moves no text", ({ onTestFinished }) => {
    vi.stubEnv("NO_COLOR", "").stubEnv("TERM", "xterm");
    onTestFinished(() => void vi.unstubAllEnvs());
    const [plain, coloured] = [false, true].map((isTTY) => renderStatus(status, { stream: { isTTY, columns: 80 } }));
    expect(coloured).not.toEqual(plain);
    expect(coloured.map(stripVTControlCharacters)).toEqual(plain);
  });
});
