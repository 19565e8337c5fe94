import "./states.css";
import type { ComponentChildren, JSX } from "preact";
import { Button } from "./button.tsx";
import { Icon } from "./icon.tsx";

/** Shown where there is nothing to list. `children` tell the user what to do. */
export const Empty = ({ title, children }: { title: string; children?: ComponentChildren }): JSX.Element => (
  <div class="state">
    <p class="state-title">{title}</p>
    {children && <div class="state-text">{children}</div>}
  </div>
);

export const Loading = ({ what }: { what: string }): JSX.Element => (
  <div class="state state-loading" role="status">
    <p class="muted">
      <Icon name="running" /> Loading {what}…
    </p>
  </div>
);

export const Failure = ({ error, onRetry }: { error: string; onRetry?: () => void }): JSX.Element => (
  <div class="notice" data-tone="bad" role="alert">
    <Icon name="failed" />
    <p>{error}</p>
    {onRetry && (
      <Button small onClick={onRetry}>
        Try again
      </Button>
    )}
  </div>
);
