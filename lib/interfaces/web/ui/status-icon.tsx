import type { JSX } from "preact";
import type { Status } from "../../../engine/status/worker-status.ts";
import { Icon } from "./icon.tsx";
import { STATUS_LOOKS } from "./status-badge.tsx";

export const StatusIcon = ({ status }: { status: Status }): JSX.Element => (
  <span class="toned" data-tone={STATUS_LOOKS[status].tone}>
    <Icon name={STATUS_LOOKS[status].icon} />
  </span>
);
