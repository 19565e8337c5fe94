import type { AnchorHTMLAttributes, ComponentChildren, JSX } from "preact";
import { navigate } from "../data/url.ts";

/** To another view of the page, without a load. With a modifier key it is an ordinary link. */
export function Link(props: AnchorHTMLAttributes<HTMLAnchorElement> & { href: string }): JSX.Element {
  function follow(event: MouseEvent): void {
    if (event.metaKey || event.ctrlKey || event.shiftKey || event.altKey) return;
    event.preventDefault();
    navigate(props.href);
  }
  return <a {...props} href={props.href} onClick={follow} />;
}

/** For an address that others chose: anything but http and https stays text. */
export const OutsideLink = ({ url, children }: { url: string; children: ComponentChildren }): JSX.Element =>
  /^https?:\/\//i.test(url) ? (
    <a href={url} target="_blank" rel="noopener noreferrer">
      {children}
    </a>
  ) : (
    <span>{children}</span>
  );
