import type { AnchorHTMLAttributes, JSX } from "preact";
import { hrefWith, useUrl } from "../data/url.ts";
import { Link } from "../ui/link.tsx";

/** Opens the drawer of a worker of the fleet that is shown. */
export function WorkerLink({
  id,
  children,
  ...rest
}: AnchorHTMLAttributes<HTMLAnchorElement> & { id: string }): JSX.Element {
  const url = useUrl();
  return (
    <Link class="name-link" {...rest} href={hrefWith({ worker: id }, url)}>
      {children ?? id}
    </Link>
  );
}
