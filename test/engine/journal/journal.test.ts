import { appendFileSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import fc from "fast-check";
import { afterAll, expect, test } from "vitest";
import { Journal } from "../../../lib/engine/journal/journal.ts";
import { plan } from "../../../lib/engine/scheduler/plan.ts";
import { readLeniently } from "../../../lib/engine/state-dir/validated.ts";
import { statusOf } from "../../../lib/engine/status/status.ts";

const FIXTURE = join(import.meta.dirname, "../../fixtures/format-1/fleet");
const REAL = readFileSync(join(FIXTURE, "logs/events.jsonl"));
const LINES = String(REAL).trimEnd().split("\n");

const root = mkdtempSync(join(tmpdir(), "fleet-journal-"));
const path = join(root, "logs/events.jsonl");
mkdirSync(join(root, "logs"));
process.env.FLEET_HOME = join(root, "state");
process.env.FLEET_REGISTRY_PATH = join(root, "registry.json");
afterAll(() => rmSync(root, { recursive: true }));

function stateOf(bytes: Buffer | string) {
  writeFileSync(path, bytes);
  return new Journal(root).read();
}

/** A real entry with one value, at any depth, replaced by any other. */
const mutated = fc
  .tuple(fc.constantFrom(...LINES), fc.array(fc.nat(), { minLength: 1, maxLength: 4 }), fc.jsonValue())
  .map(([line, steps, value]) => {
    const entry = JSON.parse(line);
    let holder = entry;
    for (const [depth, step] of steps.entries()) {
      const key = Object.keys(holder)[step % Object.keys(holder).length];
      if (depth === steps.length - 1 || typeof holder[key] !== "object" || !holder[key]) {
        holder[key] = value;
        break;
      }
      holder = holder[key];
    }
    return Buffer.from(`${JSON.stringify(entry)}\n`);
  });

const piece = fc.oneof(
  { weight: 4, arbitrary: fc.constantFrom(...LINES).map((line) => Buffer.from(`${line}\n`)) },
  fc.tuple(fc.constantFrom(...LINES), fc.nat(600)).map(([line, length]) => Buffer.from(line).subarray(0, length)),
  fc.uint8Array().map((bytes) => Buffer.from(bytes)),
  { weight: 3, arbitrary: mutated },
);

/** A header that names a newer format is refused on purpose. */
const journals = fc
  .array(piece, { maxLength: 60, size: "max" })
  .map((pieces) => Buffer.concat(pieces))
  .filter((bytes) => !/"version":(?!1,)/.test(bytes.toString("latin1")));

test("any bytes give a status, and where reading was cut never changes the state", () => {
  const { definition } = readLeniently(FIXTURE);
  const property = fc.property(journals, fc.array(fc.nat(), { maxLength: 12 }), (bytes, numbers) => {
    const whole = stateOf(bytes);
    const look = {
      root,
      definition,
      state: whole,
      plan: plan(definition, whole, 0),
      now: 0,
      isSupervised: false,
      fileDiffers: false,
    };
    expect(statusOf(look).workers).toHaveLength(definition.workers.length);

    writeFileSync(path, "");
    let journal = new Journal(root);
    let written = 0;
    for (const cut of [...numbers.map((number) => number % (bytes.length + 1)).sort((a, b) => a - b), bytes.length]) {
      appendFileSync(path, bytes.subarray(written, cut));
      written = cut;
      journal.read();
      if (cut % 2) journal = new Journal(root, JSON.parse(JSON.stringify(journal.bookmark())));
    }
    // Through JSON, as a bookmark goes, which has no -0.
    const plain = (state: object) => JSON.parse(JSON.stringify({ ...state, workers: [...state.workers] }));
    expect(plain(journal.read())).toEqual(plain(whole));
  });
  fc.assert(property, { numRuns: 300 });
});

test("a last line that is torn anywhere counts for nothing, and the next append is whole", () => {
  const line = '{"at":"2026-01-01T00:00:00.000Z","type":"stopped","note":"ü"}';
  const before = stateOf(REAL);
  for (let length = 1; length < Buffer.byteLength(line); length++) {
    expect(stateOf(Buffer.concat([REAL, Buffer.from(line).subarray(0, length)]))).toEqual(before);
    const journal = new Journal(root);
    journal.append({ type: "paused" });
    expect(journal.read()).toMatchObject({ isPaused: true, isStopped: false });
  }
});

test("an entry that landed right behind a torn one is not lost", () => {
  const glued = '{"at":"2026-01-01T00:00:00.000Z","type":"sto{"at":"2026-01-01T00:00:00.000Z","type":"paused"}\n';
  expect(stateOf(`${REAL}${glued}`).isPaused).toBe(true);
});

test("a reader notices that the journal was replaced by another", () => {
  stateOf(REAL);
  const journal = new Journal(root);
  journal.read();
  const other = stateOf(`{"type":"journal","version":1,"id":"other"}\n${" ".repeat(REAL.length)}\n`);
  expect(journal.read()).toEqual(other);
});

function deepFreeze(value: unknown): void {
  if (typeof value !== "object" || value === null || Object.isFrozen(value)) return;
  Object.freeze(value);
  for (const part of value instanceof Map ? value.values() : Object.values(value)) deepFreeze(part);
}

test("a state that was read stays as it is, whatever is appended and read later", () => {
  const [first] = LINES.map((line) => JSON.parse(line)).filter(({ type }) => type === "started");
  const own = { at: first.at, worker: first.worker, token: first.token };
  const rarer = [
    { ...own, type: "delegated", child: first.worker, capUsd: 1, isAwaited: true },
    { ...own, type: "announced", news: "stuck" },
    { ...own, type: "stalled", why: "no answer" },
    { ...own, type: "mailed", mail: { id: "m", from: null, kind: null, text: "Hello." } },
    { at: first.at, type: "stopped" },
  ].map((entry) => JSON.stringify(entry));
  const extras = fc.array(fc.tuple(fc.nat(LINES.length), fc.constantFrom(...LINES, ...rarer)), { size: "medium" });
  const property = fc.property(extras, (inserted) => {
    const lines = [...LINES];
    for (const [index, line] of inserted) lines.splice(index, 0, line);
    writeFileSync(path, "");
    const journal = new Journal(root);
    const earlier = lines.map((line) => {
      appendFileSync(path, `${line}\n`);
      const state = journal.read();
      deepFreeze(state);
      return { state, ids: [...state.workers.keys()], records: [...state.workers.values()] };
    });
    // A frozen Map can still be changed.
    for (const { state, ids, records } of earlier) {
      expect([...state.workers.keys()]).toEqual(ids);
      expect([...state.workers.values()].every((record, index) => record === records[index])).toBe(true);
    }
    expect(journal.read()).toEqual(new Journal(root).read());
  });
  fc.assert(property, { numRuns: 30 });
});
