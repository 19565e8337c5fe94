// biome-ignore-all lint/suspicious/noControlCharactersInRegex: a terminal is driven by them
import type { Screen } from "../../../http/shapes/worker.ts";

// What to write to a terminal so that it shows a screen.

const CSI = "\x1b[";
const CLEAR = `${CSI}0m${CSI}H${CSI}2J${CSI}3J`;

const mode = (number: number, isOn: boolean): string => `${CSI}?${number}${isOn ? "h" : "l"}`;
const [APPLICATION_KEYS, WRAP, CURSOR] = [1, 7, 25];

/** A terminal answers some sequences, and its answer would count as typing. */
const onlyColors = (line: string): string =>
  line.replace(/(\x1b\[[\d;:]*m)|[\x00-\x08\x0a-\x1f\x7f-\x9f]/g, (_, color?: string) => color ?? "");

/** A pane's lines flow, so that they wrap at the width of the page. */
export function paintPane({ lines }: Screen): string {
  const used = lines.slice(0, lines.findLastIndex((line) => line.trim() !== "") + 1);
  return `${CLEAR}${mode(WRAP, true)}${mode(CURSOR, false)}${used.map((line) => onlyColors(line).trimEnd()).join("\r\n")}`;
}

/** A conversation's rows stay where its program put them. A colour carries on from one row to the next. */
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
