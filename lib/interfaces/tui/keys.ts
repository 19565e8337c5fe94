// biome-ignore-all lint/suspicious/noControlCharactersInRegex: keys arrive as control characters

/** One character, a name such as "page-up", or the start of what was pasted. */
export type Key = string | { pasted: string };

/** The input that the next read will complete: the start of an escape sequence, or of a paste. */
export interface Unfinished {
  rest: string;
  pasted?: string;
}

const PASTE_START = "\x1b[200~";
const PASTE_END = "\x1b[201~";
const PASTE_KEPT = 200;

const NAMES: Record<string, string[]> = {
  up: ["\x1b[A", "\x1bOA", "\x10"],
  down: ["\x1b[B", "\x1bOB", "\x0e"],
  right: ["\x1b[C", "\x1bOC"],
  left: ["\x1b[D", "\x1bOD"],
  "page-up": ["\x1b[5~", "\x02"],
  "page-down": ["\x1b[6~", "\x06"],
  home: ["\x1b[H", "\x1bOH", "\x1b[1~", "\x1b[7~"],
  end: ["\x1b[F", "\x1bOF", "\x1b[4~", "\x1b[8~"],
  enter: ["\r", "\n", "\x1bOM"],
  escape: ["\x1b"],
  backspace: ["\x7f", "\b"],
  "ctrl-c": ["\x03"],
  "ctrl-l": ["\x0c"],
  "ctrl-u": ["\x15"],
  "ctrl-z": ["\x1a"],
};

const NAME_OF = new Map(Object.entries(NAMES).flatMap(([name, codes]) => codes.map((code) => [code, name])));

/** `ESC [ [ A` is a function key on the Linux console. */
const TOKEN = /^(?:\x1b\[\[.|\x1b\[[0-?]*[ -/]*[@-~]|\x1bO.|.)/su;
const CUT_SHORT = /^\x1b(?:\[[0-?]{0,16}|O)?$/;

export const isCharacter = (key: Key): key is string => typeof key === "string" && /^\P{C}$/u.test(key);

/** Returns the keys in one read. An unknown escape sequence is dropped whole. */
export function decodeKeys(read: string, before: Unfinished = { rest: "" }): { keys: Key[]; unfinished: Unfinished } {
  // Ctrl-C works even inside a paste whose end marker never came.
  if (read === "\x03") return { keys: ["ctrl-c"], unfinished: { rest: "" } };
  const keys: Key[] = [];
  let { pasted } = before;
  let rest = before.rest + read;
  while (rest !== "" && (pasted !== undefined || !CUT_SHORT.test(rest))) {
    if (pasted === undefined) {
      const token = TOKEN.exec(rest)?.[0] ?? rest;
      const key = NAME_OF.get(token) ?? (isCharacter(token) ? token : undefined);
      if (key) keys.push(key);
      if (token === PASTE_START) pasted = "";
      rest = rest.slice(token.length);
      continue;
    }
    const end = rest.indexOf(PASTE_END);
    const taken = end < 0 ? Math.max(0, rest.length - PASTE_END.length) : end;
    pasted = (pasted + rest.slice(0, taken)).slice(0, PASTE_KEPT);
    rest = rest.slice(end < 0 ? taken : end + PASTE_END.length);
    if (end < 0) break;
    keys.push({ pasted });
    pasted = undefined;
  }
  return { keys, unfinished: { rest, pasted } };
}

/** Returns whether the input is the Escape key, provided that nothing follows in a moment. */
export const mayBeEscape = ({ rest, pasted }: Unfinished): boolean => rest === "\x1b" && pasted === undefined;
