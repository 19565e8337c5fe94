import type { JSX } from "preact";
import { localDate, localTime } from "../../../system/text/format.ts";

export const Day = ({ at }: { at: string }): JSX.Element => (
  <time class="muted" dateTime={at} title={localTime(Date.parse(at))}>
    {localDate(Date.parse(at))}
  </time>
);
