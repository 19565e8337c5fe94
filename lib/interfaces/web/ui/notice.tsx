import type { ComponentChildren, JSX } from "preact";
import { Icon } from "./icon.tsx";

export const Notice = ({ children }: { children: ComponentChildren }): JSX.Element => (
  <div class="notice" data-tone="warn">
    <Icon name="warning" />
    <p>{children}</p>
  </div>
);
