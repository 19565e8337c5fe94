import type { JSX } from "preact";

/** Shown while it has the focus. It leaves the address alone. */
export function SkipLink({ to, children }: { to: string; children: string }): JSX.Element {
  function skip(event: MouseEvent): void {
    event.preventDefault();
    document.getElementById(to)?.focus();
  }
  return (
    <a class="skip-link" href={`#${to}`} onClick={skip}>
      {children}
    </a>
  );
}
