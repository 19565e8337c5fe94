import type { JSX } from "preact";
import type { Status } from "../../../engine/status/constants.ts";
import { Icon } from "./icon.tsx";
import { STATUS_BADGES } from "./status-badge.tsx";

export const StatusIcon = ({ status }: { status: Status }): JSX.Element => (
  <span class="toned" data-tone={STATUS_BADGES[status].tone}>
    <Icon name={STATUS_BADGES[status].icon} />
  </span>
);
