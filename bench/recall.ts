import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { workerPaths } from "../lib/engine/journal/layout.ts";
import { writeInquiry } from "../lib/features/ask/inquiry.ts";
import type { Match } from "../lib/features/recall/recall.ts";
import { isoTime, timeStamp } from "../lib/system/text/format.ts";
import type { Machine } from "./machine.ts";
import { type Benchmark, repeat, type Sample, timeMs } from "./measure.ts";

const ANSWERS = 10_000;
const VOCABULARY = 50_000;
const SYLLABLES = [..."tnsrldhcmpgbfvwk"].flatMap((consonant) => [..."eaoiu"].map((vowel) => consonant + vowel));

/** The more common a word, the shorter, and many begin with another. */
const wordOf = (rank: number): string =>
  SYLLABLES[rank % SYLLABLES.length] + (rank < SYLLABLES.length ? "" : wordOf(Math.floor(rank / SYLLABLES.length) - 1));

const WORDS = repeat(VOCABULARY, wordOf);

/** From words that every answer holds to one that some ten do. */
const QUERY = [0, 3, 20, 150, 2000, 30_000].map(wordOf).join(" ");

/** The same texts in every run, by Zipf's law: a word's share falls in step with its rank. */
function writer(): (least: number, most: number) => string {
  let seed = 1;
  const random = (): number => {
    seed = (seed * 48_271) % 0x7fffffff;
    return seed / 0x7fffffff;
  };
  const word = (): string => WORDS[Math.floor(VOCABULARY ** random()) - 1] ?? "";
  return (least, most) => repeat(least + Math.floor(random() * (most - least)), word).join(" ");
}

/** Fills the state folder and has it indexed. Returns a way to add one more answer, which gives that answer's path. */
function answered(machine: Machine): (ending: string) => string {
  const text = writer();
  let count = 0;
  function add(ending: string): string {
    const at = Date.UTC(2026, 0, 1) + ++count * 60_000;
    const root = join(machine.dir, "state", "questions", timeStamp(at));
    const name = `project-${count % 40}`;
    const targets = [{ worker: name, project: { name, path: join(machine.dir, "code", name), host: null } }];
    writeInquiry(root, { kind: "question", text: `${text(6, 16)}?`, asked_at: isoTime(at), inbox_id: null, targets });
    const { dir, result } = workerPaths(root, name);
    mkdirSync(dir, { recursive: true });
    writeFileSync(result, `${text(200, 400)} — ${ending}\n`);
    return result;
  }
  repeat(ANSWERS, () => add("done."));
  console.error(
    `recall: the first search built the index in ${timeMs(() => machine.fleet("recall", QUERY)).toFixed(0)} ms`,
  );
  return add;
}

function look(machine: Machine, query: string, isRight: (matches: Match[]) => boolean): Sample {
  let output = "";
  const value = timeMs(() => {
    output = machine.fleet("recall", query, "--json");
  });
  if (!isRight(JSON.parse(output))) throw new Error("recall gave a wrong answer");
  return { value, baseline: timeMs(() => machine.run("node", "-e", "0")) };
}

const TERMS = { baseline: "node -e 0", unit: "ms", must: 10, aim: 5 };

export const RECALL: Benchmark[] = [
  {
    name: "recall, 10,000 answers",
    ...TERMS,
    sample(machine) {
      answered(machine);
      const hasRarest = ({ excerpt }: Match): boolean => excerpt.includes(wordOf(30_000));
      return repeat(21, () => look(machine, QUERY, (matches) => matches.length === 10 && matches.some(hasRarest)));
    },
  },
  {
    name: "recall, the same right after a new answer",
    ...TERMS,
    sample(machine) {
      const add = answered(machine);
      return repeat(21, (index) => {
        const path = add(`novel${index}x`);
        return look(machine, `${QUERY} novel${index}x`, (matches) => matches.some((match) => match.path === path));
      });
    },
  },
];
