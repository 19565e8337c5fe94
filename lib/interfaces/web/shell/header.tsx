import type { JSX } from "preact";
import type { Connection } from "../data/connection.ts";
import { hrefOf } from "../data/url.ts";
import { PROJECTS_PAGE } from "../projects/urls.ts";
import { Link } from "../ui/link.tsx";
import { SkipLink } from "../ui/skip-link.tsx";
import { Badge, type BadgeStyle } from "../ui/status-badge.tsx";
import { canNotify, NotificationSwitch } from "./notifications.tsx";
import { ThemeChoice } from "./theme.tsx";

const CONNECTION_BADGES: Record<Connection, BadgeStyle> = {
  connecting: { label: "Connecting", tone: "neutral", icon: "running" },
  live: { label: "Live", tone: "good", icon: "live" },
  lost: { label: "Reconnecting", tone: "warn", icon: "running" },
  locked: { label: "Signed out", tone: "bad", icon: "blocked" },
  refused: { label: "Refused", tone: "bad", icon: "blocked" },
};

interface Props {
  connection: Connection;
  page: "overview" | "projects" | "backlog" | "fleet";
  needs: number;
  readOnly: boolean;
}

export const Header = ({ connection, page, needs, readOnly }: Props): JSX.Element => (
  <header class="header">
    <div class="header-row">
      <SkipLink to="main">Skip to the content</SkipLink>
      <span class="brand">
        <img src="/icon.svg" alt="" width={22} height={22} />
        <span>fleet</span>
      </span>
      <nav aria-label="Pages">
        <Link href="/" aria-current={page === "overview" ? "page" : undefined}>
          Overview
          {needs > 0 && (
            <span class="nav-count" data-tone="bad">
              {needs}
              <span class="visually-hidden"> in need of you</span>
            </span>
          )}
        </Link>
        <Link href={PROJECTS_PAGE} aria-current={page === "projects" ? "page" : undefined}>
          Projects
        </Link>
        <Link href={hrefOf({ page: "backlog" })} aria-current={page === "backlog" ? "page" : undefined}>
          Backlog
        </Link>
      </nav>
      <span role="status" aria-label="Connection" class="connection">
        <Badge {...CONNECTION_BADGES[connection]}>
          {readOnly && connection === "live" && <span class="badge-reason"> read-only</span>}
        </Badge>
      </span>
      {canNotify && <NotificationSwitch />}
      <ThemeChoice />
    </div>
  </header>
);
