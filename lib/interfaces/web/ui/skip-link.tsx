import type { JSX } from "preact";

/** A link that moves the focus without changing the URL. It is visible only while it has the focus. */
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
