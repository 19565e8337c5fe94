import "./button.css";
import type { ButtonHTMLAttributes, JSX } from "preact";
import { useState } from "preact/hooks";
import { Icon, type IconName } from "./icon.tsx";

interface Props extends Omit<ButtonHTMLAttributes<HTMLButtonElement>, "onClick" | "icon"> {
  variant?: "default" | "primary" | "danger" | "quiet";
  small?: boolean;
  icon?: IconName;
  /** If it returns a promise, the button ignores clicks until that settles, but keeps the focus. */
  onClick?: () => unknown;
}

export function Button({ variant = "default", small, icon, onClick, children, ...rest }: Props): JSX.Element {
  const [isBusy, setBusy] = useState(false);
  function click(): void {
    const result = isBusy ? undefined : onClick?.();
    if (!(result instanceof Promise)) return;
    setBusy(true);
    void result.finally(() => setBusy(false));
  }
  return (
    <button
      type="button"
      class={`button button-${variant}${small ? " button-small" : ""}${children ? "" : " button-icon"}`}
      aria-disabled={isBusy || undefined}
      onClick={click}
      {...rest}
    >
      {icon && <Icon name={icon} />}
      {children}
    </button>
  );
}
