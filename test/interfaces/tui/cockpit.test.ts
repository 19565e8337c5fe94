import { stripVTControlCharacters } from "node:util";
import fc from "fast-check";
import picocolors from "picocolors";
import stringWidth from "string-width";
import { expect, test } from "vitest";
import type { FleetStatus } from "../../../lib/engine/status/schemas/fleet.ts";
import { statusOf } from "../../../lib/engine/status/status.ts";
import { draw } from "../../../lib/interfaces/tui/draw.ts";
import { decodeKeys, type Key, mayBeEscape, type Unfinished } from "../../../lib/interfaces/tui/keys.ts";
import { type Effect, pressAll } from "../../../lib/interfaces/tui/press.ts";
import {
  initialState,
  type State,
  selectedRow,
  withMessage,
  withOverview,
  withSize,
  withTail,
} from "../../../lib/interfaces/tui/state.ts";
import { definitionOf, modelFleet } from "../../support/fleet-model.ts";

const HOSTILE = "日本語👩‍👩‍👧 e\u0301\t\x1b[2J\x1b]0;title\x07\r\x9b1m\u202e".repeat(6);

/** Workers w0, w1, …, of which w0 is DONE and those in `failed` have failed. */
function fleetOf(count: number, failed: number[] = [], name = "model"): FleetStatus {
  const definition = definitionOf(Array.from({ length: count }, (_, index) => ({ id: `w${index}` })));
  const fleet = modelFleet(definition);
  for (const index of [0, ...failed]) fleet.start(definition.workers[index]);
  fleet.end("w0", 0.1, { status: "DONE" }, HOSTILE);
  for (const index of failed) fleet.end(`w${index}`, 0.1, { status: "FAILED", reason: "crashed", detail: "oops" });
  return { ...statusOf(fleet.snapshot()), fleet_name: name, fleet_root: `/${name}` };
}

const showing = (state: State, ...fleets: FleetStatus[]) => withOverview(state, { fleets, unreadable: [] });
const open = (...fleets: FleetStatus[]) =>
  showing(initialState({ columns: 80, rows: 24 }, fleets.length > 1), ...fleets);
const screenOf = (state: State) => draw(state, picocolors.createColors(false)).join("\n");

/** One read per key, as a person types. */
function type(state: State, ...keys: Key[]): { state: State; effects: Effect[] } {
  const effects: Effect[] = [];
  let latest = state;
  for (const key of keys) {
    const pressed = pressAll(latest, [key]);
    latest = pressed.state;
    effects.push(...pressed.effects);
  }
  return { state: latest, effects };
}

const after = (state: State, ...keys: Key[]) => type(state, ...keys).state;

test("keys and pastes are recognised wherever a read cuts them, and unknown sequences are dropped whole", () => {
  const input = "j\x1b[A\x1bOB\x1b[6~\x1b[1;5A\x1bOP日🎉\x1b[200~x\x03y\r\x1b[201~\r";
  const characters = [...input];
  for (let cut = 0; cut <= characters.length; cut++) {
    let unfinished: Unfinished | undefined;
    const keys = [characters.slice(0, cut), characters.slice(cut)].flatMap((part) => {
      const decoded = decodeKeys(part.join(""), unfinished);
      unfinished = decoded.unfinished;
      return decoded.keys;
    });
    expect(keys).toEqual(["j", "up", "down", "page-down", "日", "🎉", { pasted: "x\x03y\r" }, "enter"]);
  }
  expect(mayBeEscape(decodeKeys("\x1b").unfinished)).toBe(true);
  expect(decodeKeys("\x03", decodeKeys("\x1b[200~never ends").unfinished).keys).toEqual(["ctrl-c"]);
});

test("pasted text does nothing, marked or not, except in the filter", () => {
  const state = open(fleetOf(3, [1]));
  for (const text of ["\x1b[200~jrxyq\x1b[201~", "rm -rf x\ry\r", "exit\r", "xyz", "accept"])
    for (const start of [state, after(state, "x")]) {
      const pasted = pressAll(start, decodeKeys(text).keys);
      expect(pasted).toMatchObject({ effects: [], state: { selected: 0, input: { kind: "keys" } } });
      expect(screenOf(pasted.state)).toContain("Pasted text is ignored.");
    }
  expect(type(state, "/", { pasted: "w2\r" })).toMatchObject({ effects: [], state: { rows: [{ id: "w2" }] } });
  expect(pressAll(state, [..."jjxy"]).effects).toEqual([{ name: "kill", root: "/model", id: "w2" }]);
});

test("a list of 1,000 workers scrolls, filters, and leads to those that need the operator", () => {
  const state = open(fleetOf(1000, [400, 900]));
  expect(screenOf(state)).toMatch(/> +w0 [\s\S]*Needs you: 2.*\n +w400 failed[\s\S]* 1\/1000$/);
  expect(screenOf(after(state, "end", "down"))).toMatch(/\n +w989 [\s\S]*> +w999 [\s\S]* 1000\/1000$/);
  expect(selectedRow(after(state, "page-down", "page-down", "k"))?.id).toBe("w21");
  expect(selectedRow(after(state, "G", "page-up", "home", "up"))?.id).toBe("w0");
  expect(screenOf(after(state, "n", "n"))).toMatch(/>! w900 +FAILED/);
  expect(selectedRow(after(state, "n", "n", "n"))?.id).toBe("w400");
  const idsFor = (filter: string) => after(state, "/", ...filter).rows.map(({ id }) => id);
  expect([idsFor("!"), idsFor("Fail 9"), idsFor("q")]).toEqual([["w400", "w900"], ["w900"], []]);
  expect(screenOf(after(state, "/", "q"))).toContain("Nothing matches");
  expect(screenOf(after(state, "/", ..."w777", "enter", "escape"))).toMatch(/> +w777 [\s\S]* 778\/1000$/);
});

test("the selection and a question stay with their worker as rows come and go", () => {
  const [a, b] = [fleetOf(30, [], "a"), fleetOf(30, [5, 6], "b")];
  const asking = after(open(b, a), "n", "x");
  const moved = showing(asking, a, b);
  expect(screenOf(moved)).toMatch(/>! w5 [\s\S]*Kill w5 of b\? \[y\/N]$/);
  expect(type(showing(moved, a), "y").effects).toEqual([{ name: "kill", root: "/b", id: "w5" }]);

  const relaunched = showing(after(open(b), "/", ..."failed", "enter"), fleetOf(30, [6], "b"));
  expect(screenOf(relaunched)).toMatch(/> +w5 +PENDING/);
});

test("what cannot be taken back needs a y, and a key never acts from the help", () => {
  const state = open(fleetOf(3, [1]));
  const namesOf = (...keys: Key[]) => type(state, ...keys).effects.map(({ name }) => name);
  for (const keys of [["x"], ["x", "enter", "y"], ["x", "x"], ["j", "A", "n"], ["r"], ["c"], ["?", "j", "r", "e"]])
    expect(namesOf(...keys)).toEqual([]);
  expect(namesOf("r", "y", "j", "c", "A", "Y", "q")).toEqual(["relaunch", "continue", "accept", "quit"]);
});

test("a tail follows its end, and stands still while it is scrolled back", () => {
  const grown = (state: State, count: number) =>
    withTail(
      state,
      { root: "/model", id: "w0" },
      Array.from({ length: count }, (_, index) => `line ${index}`),
    );
  const tail = grown(after(open(fleetOf(2)), "enter"), 100);
  expect(screenOf(grown(tail, 200))).toMatch(/^w0 · DONE.*\nline 178\n[\s\S]*line 199\n.*$/);
  expect(screenOf(grown(after(tail, "k"), 200))).toMatch(/line 98\nEnd follow/);
  expect(screenOf(after(tail, "home", "up", "down"))).toMatch(/^.*\nline 1\n/);
  expect(screenOf(after(tail, "escape", "j"))).not.toContain("line 99");
});

test("a long error leaves the list in place, and m shows all of it", () => {
  const text = Array.from({ length: 12 }, (_, index) => `problem ${index}`).join("\n");
  const state = withMessage(open(fleetOf(50)), { tone: "error", text });
  expect(screenOf(state)).toMatch(/\n +w10 [\s\S]*\nerror: problem 0\n[\s\S]*m shows the rest\n/);
  expect(screenOf(after(state, "m"))).toContain(text);
  expect(screenOf(after(state, "j"))).not.toContain("problem");
});

test("at any size and after any keys, the screen fits, shows the selection and holds no control character", () => {
  const unreadable = [{ fleet_name: HOSTILE, fleet_root: `/${HOSTILE}`, error: HOSTILE }];
  const overview = { fleets: [fleetOf(30, [2], HOSTILE), fleetOf(2)], unreadable };
  const start = withOverview(initialState({ columns: 80, rows: 24 }, true), overview);
  const named = ["enter", "escape", "end", "home", "page-down", "up", { pasted: HOSTILE }];
  const keys = fc.array(fc.constantFrom<Key>(..."jjknmx?/日", ...named), { maxLength: 6 });
  const sizes = fc.record({ columns: fc.integer({ min: 1, max: 100 }), rows: fc.integer({ min: 1, max: 30 }) });
  const property = fc.property(keys, sizes, (pressed, size) => {
    const moved = withSize(after(start, ...pressed), size);
    const tailed = withTail(moved, selectedRow(moved) ?? { root: "", id: null }, [HOSTILE, HOSTILE]);
    const state = withMessage(tailed, { tone: "error", text: `${HOSTILE}\n${HOSTILE}` });
    const plain = draw(state, picocolors.createColors(false));
    expect(draw(state, picocolors.createColors(true)).map(stripVTControlCharacters)).toEqual(plain);
    expect(plain).toHaveLength(size.rows);
    expect(plain.filter((line) => stringWidth(line) > size.columns || /[\p{Cc}\u202e]/u.test(line))).toEqual([]);
    const hasList = state.page === "list" && state.rows.length > 0 && plain[0].startsWith("3 fleets");
    if (hasList) expect(plain.filter((line) => line.startsWith(">"))).toHaveLength(1);
  });
  fc.assert(property, { numRuns: 150 });
});
