import type { AnchorHTMLAttributes, ComponentChildren, JSX } from "preact";
import { navigate } from "../data/url.ts";

/** A link to another view, which does not reload the page. With a modifier key it acts as an ordinary link. */
export function Link(props: AnchorHTMLAttributes<HTMLAnchorElement> & { href: string }): JSX.Element {
  function follow(event: MouseEvent): void {
    if (event.metaKey || event.ctrlKey || event.shiftKey || event.altKey) return;
    event.preventDefault();
    navigate(props.href);
  }
  return <a {...props} href={props.href} onClick={follow} />;
}

/** A link to a URL that we do not control. Anything but http and https is shown as plain text. */
export const OutsideLink = ({ url, children }: { url: string; children: ComponentChildren }): JSX.Element =>
  /^https?:\/\//i.test(url) ? (
    <a href={url} target="_blank" rel="noopener noreferrer">
      {children}
    </a>
  ) : (
    <span>{children}</span>
  );
