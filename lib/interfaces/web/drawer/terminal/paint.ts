// biome-ignore-all lint/suspicious/noControlCharactersInRegex: a terminal is driven by them
import type { Screen } from "../../../http/shapes/worker.ts";

// These functions return the text to write to a terminal so that it shows a screen.

const CSI = "\x1b[";
const CLEAR = `${CSI}0m${CSI}H${CSI}2J${CSI}3J`;

const mode = (number: number, isOn: boolean): string => `${CSI}?${number}${isOn ? "h" : "l"}`;
const [APPLICATION_KEYS, WRAP, CURSOR] = [1, 7, 25];

/** Removes all control sequences but colours. A terminal answers some of them, and the answer would count as typing. */
const onlyColors = (line: string): string =>
  line.replace(/(\x1b\[[\d;:]*m)|[\x00-\x08\x0a-\x1f\x7f-\x9f]/g, (_, color?: string) => color ?? "");

/** Paints a pane as running text, so that its lines wrap at the width of the page. */
export function paintPane({ lines }: Screen): string {
  const used = lines.slice(0, lines.findLastIndex((line) => line.trim() !== "") + 1);
  return `${CLEAR}${mode(WRAP, true)}${mode(CURSOR, false)}${used.map((line) => onlyColors(line).trimEnd()).join("\r\n")}`;
}

/** Paints each row where the conversation's program put it. A colour carries over from one row to the next. */
export function paintConversation({ lines, cursor, application_keys, state }: Screen): string {
  return [
    CLEAR,
    mode(WRAP, false),
    mode(APPLICATION_KEYS, application_keys),
    ...lines.map((line, row) => `${CSI}${row + 1};1H${onlyColors(line)}`),
    cursor ? `${CSI}${cursor.row + 1};${cursor.column + 1}H` : "",
    mode(CURSOR, cursor !== null && state === "live"),
  ].join("");
}
