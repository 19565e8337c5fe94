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

/** Returns the word of this rank by frequency. Common words are short, and many words start with another word. */
const wordOf = (rank: number): string =>
  SYLLABLES[rank % SYLLABLES.length] + (rank < SYLLABLES.length ? "" : wordOf(Math.floor(rank / SYLLABLES.length) - 1));

const WORDS = repeat(VOCABULARY, wordOf);

/** Its words range from one that every answer holds to one that about ten answers hold. */
const QUERY = [0, 3, 20, 150, 2000, 30_000].map(wordOf).join(" ");

/** Generates the same texts in every run. They follow Zipf's law: a word's frequency is inversely proportional to its rank. */
function textGenerator(): (least: number, most: number) => string {
  let seed = 1;
  const random = (): number => {
    seed = (seed * 48_271) % 0x7fffffff;
    return seed / 0x7fffffff;
  };
  const word = (): string => WORDS[Math.floor(VOCABULARY ** random()) - 1] ?? "";
  return (least, most) => repeat(least + Math.floor(random() * (most - least)), word).join(" ");
}

/** Fills the state folder and builds the index. Returns a function that adds one more answer and returns its path. */
function fillWithAnswers(machine: Machine): (ending: string) => string {
  const text = textGenerator();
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

function timeSearch(machine: Machine, query: string, isRight: (matches: Match[]) => boolean): Sample {
  let output = "";
  const value = timeMs(() => {
    output = machine.fleet("recall", query, "--json");
  });
  if (!isRight(JSON.parse(output))) throw new Error("recall gave a wrong answer");
  return { value, baseline: timeMs(() => machine.run("node", "-e", "0")) };
}

const LIMITS = { baseline: "node -e 0", unit: "ms", must: 20, aim: 15 };

export const RECALL: Benchmark[] = [
  {
    name: "recall, 10,000 answers",
    ...LIMITS,
    sample(machine) {
      fillWithAnswers(machine);
      const hasRarest = ({ excerpt }: Match): boolean => excerpt.includes(wordOf(30_000));
      return repeat(21, () =>
        timeSearch(machine, QUERY, (matches) => matches.length === 10 && matches.some(hasRarest)),
      );
    },
  },
  {
    name: "recall, the same right after a new answer",
    ...LIMITS,
    sample(machine) {
      const add = fillWithAnswers(machine);
      return repeat(21, (index) => {
        const path = add(`novel${index}x`);
        return timeSearch(machine, `${QUERY} novel${index}x`, (matches) =>
          matches.some((match) => match.path === path),
        );
      });
    },
  },
];
