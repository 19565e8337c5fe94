import { colorsFor } from "../../../interfaces/render/colors.ts";
import { stripControl } from "../../../system/text/text.ts";
import type { Check } from "../check.ts";

const PAINTS = { ok: "green", absent: "dim", warning: "yellow", error: "red" } as const;

export function checkLines({ name, status, detail, fix }: Check): string[] {
  const [first, ...rest] = stripControl(fix ? `${detail}\nfix: ${fix}` : detail).split("\n");
  const label = `${colorsFor(process.stdout)[PAINTS[status]](status.padEnd(9))}${name.padEnd(14)}`;
  return [`${label}${first}`, ...rest.map((line) => `${" ".repeat(23)}${line}`)];
}
