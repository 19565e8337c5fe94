import { badInput } from "../../system/errors.ts";
import { requireInside } from "../../system/fs/confine.ts";
import { readRange, sizeOf } from "../../system/fs/files.ts";
import { shorten, stripControl } from "../../system/text/text.ts";
import { workerNamed } from "../definition/worker-named.ts";
import { workerPaths } from "../journal/layout.ts";
import type { AgentEvent } from "../providers/agent-events.ts";
import { providerNamed } from "../providers/catalog.ts";
import { filesOf } from "../streams/attempt-files.ts";
import { lineStart, readPart } from "../streams/excerpt.ts";
import type { Transcript, TranscriptItem } from "./schemas/transcript.ts";
import type { FleetSnapshot } from "./snapshot.ts";

/** Selects a part of a transcript by byte offset. With neither `from` nor `before`, it selects the last part. */
export interface TranscriptPart {
  attempt?: number;
  from?: number;
  before?: number;
}

const PART_BYTES = { records: 512 << 10, plainText: 64 << 10 };
const STDERR_BYTES = 4000;

export function transcriptOf(
  { root, definition, state }: FleetSnapshot,
  id: string,
  wanted: TranscriptPart,
): Transcript {
  const worker = workerNamed(definition, id);
  const attempts = state.workers.get(id)?.attempts ?? [];
  const attempt = attempts.findLast(({ number }) => number === (wanted.attempt ?? number));
  if (!attempt && wanted.attempt !== undefined) throw badInput(`worker "${id}" has no attempt ${wanted.attempt}.`);
  const { parse } = providerNamed(attempt?.provider ?? worker.provider);
  const common = { is_plain_text: !parse, ended: attempt?.phase.kind === "ended" };
  if (!attempt) return { ...common, attempt: null, from: 0, next: 0, has_more: false, items: [], stderr: "" };

  const files = filesOf(workerPaths(root, id), attempt, attempt === attempts.at(-1));
  const stream = requireInside(root, files.stream);
  const [size, length] = [sizeOf(stream), parse ? PART_BYTES.records : PART_BYTES.plainText];
  const end = Math.min(size, wanted.before ?? (wanted.from === undefined ? size : wanted.from + length));
  const from = Math.min(wanted.from ?? lineStart(stream, Math.max(0, end - length)), end);
  const items: TranscriptItem[] = [];
  const keep = (event: AgentEvent): unknown => items.push(...itemsOf(event));
  const next = from < end ? readPart(stream, parse, { from, to: end, isFinal: common.ended }, keep) : from;
  const stderr = requireInside(root, files.stderr);
  return {
    ...common,
    attempt: attempt.number,
    from,
    next,
    has_more: next >= end && next < size,
    items,
    stderr: stripControl(String(readRange(stderr, Math.max(0, sizeOf(stderr) - STDERR_BYTES), sizeOf(stderr)))),
  };
}

const clean = (text: string, maxLength: number): string => stripControl(shorten(text, maxLength));

function itemsOf(event: AgentEvent): TranscriptItem[] {
  switch (event.type) {
    case "message":
      return [{ ...event, text: clean(event.text, 100_000) }];
    case "tool":
      return [{ ...event, name: clean(event.name, 200), subject: clean(event.subject, 4000) }];
    case "tool-result":
    case "notice":
      return [{ ...event, text: clean(event.text, 8000) }];
    default:
      return [];
  }
}
