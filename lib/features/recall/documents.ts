import { warnOnFailure } from "../../engine/state-dir/index.ts";
import { staysInside } from "../../system/fs/confine.ts";
import { readRange, sizeOf, statIfAny } from "../../system/fs/files.ts";
import { isoTime } from "../../system/text/format.ts";
import { stripControl } from "../../system/text/text.ts";
import { type Inquiry, readInquiry } from "../ask/inquiry.ts";
import type { Repository } from "../repositories/schemas.ts";
import { resultPath, type Source } from "./sources.ts";
import { termsOfText } from "./terms.ts";

/** What a worker was asked, and where. */
interface Origin {
  kind: Inquiry["kind"] | "result";
  question: string;
  /** Null if the worker did not work in a repository. */
  repository: Repository | null;
  /** The host that the worker ran on, or null for this machine. */
  host: string | null;
  /** When the question was asked or the worker ended. If that is unknown, the time of its result.md is used. */
  at?: string;
}

/** A question and its answer, which is the unit that recall searches. */
export interface Document extends Required<Origin> {
  answer: string;
}

/** Returns undefined if the result is empty or cannot be read. */
export type DocumentReader = (source: Source) => Promise<Document | undefined>;

export type OriginLookup = (worker: string) => Origin | undefined;

const MAX_BYTES = 1 << 20;

/**
 * Returns the first MiB of a file in a fleet's folder. An agent can replace the file with a link to one that the searcher
 * may not see, so a path that leads out of the folder reads as empty, as a missing file does.
 */
export const readFleetText = (root: string, path: string): string =>
  staysInside(root, path) ? String(readRange(path, 0, Math.min(sizeOf(path), MAX_BYTES))) : "";

export const termsOfDocument = ({ question, answer }: Document): string[] => termsOfText(`${question}\n${answer}`);

function originsInInquiry(root: string): OriginLookup {
  const inquiry = warnOnFailure(`search ${root}`, () => readInquiry(root));
  return (id) => {
    const repository = inquiry?.targets.find(({ worker }) => worker === id)?.project;
    if (!inquiry || !repository) return undefined;
    return { kind: inquiry.kind, question: inquiry.text, repository, host: repository.host, at: inquiry.asked_at };
  };
}

/** Returns a reader for one search. It remembers what it has read about each fleet, so it must not be kept longer. */
export function documentReader(originsInFleet: (root: string) => Promise<OriginLookup>): DocumentReader {
  const lookups = new Map<string, OriginLookup>();
  return async ({ root, worker, targetCount }) => {
    const path = resultPath(root, worker);
    const answer = stripControl(warnOnFailure(`search ${path}`, () => readFleetText(root, path)) ?? "");
    if (!answer.trim()) return undefined;
    const originOf = lookups.get(root) ?? (targetCount > 0 ? originsInInquiry(root) : await originsInFleet(root));
    lookups.set(root, originOf);
    const origin = originOf(worker);
    if (!origin) return undefined;
    const at = origin.at ?? isoTime(statIfAny(path)?.mtimeMs ?? 0);
    return { ...origin, question: stripControl(origin.question), at, answer };
  };
}
