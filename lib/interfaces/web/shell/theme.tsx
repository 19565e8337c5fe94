import type { JSX } from "preact";
import { useStore } from "../data/store.ts";
import { Icon } from "../ui/icon.tsx";
import { preference } from "./preferences.ts";

const LABELS = { system: "System", light: "Light", dark: "Dark" };

/** theme-boot.ts applies the saved theme when the page loads. */
const theme = preference("theme", ["system", "light", "dark"]);

function choose(name: keyof typeof LABELS): void {
  document.documentElement.dataset.theme = name;
  theme.set(name);
}

export function ThemeChoice(): JSX.Element {
  const chosen = useStore(theme);
  return (
    <span class="button button-quiet button-icon theme-choice">
      <Icon name={chosen} />
      <select
        aria-label="Theme"
        title="Theme"
        value={chosen}
        onChange={({ currentTarget }) => choose(currentTarget.value as keyof typeof LABELS)}
      >
        {Object.entries(LABELS).map(([name, label]) => (
          <option key={name} value={name}>
            {label}
          </option>
        ))}
      </select>
    </span>
  );
}
