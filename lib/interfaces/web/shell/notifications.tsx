import type { JSX } from "preact";
import { useLayoutEffect } from "preact/hooks";
import type { FleetStatus } from "../../../engine/status/schemas/fleet.ts";
import { liveSnapshot } from "../data/connection.ts";
import { fleetParamOf } from "../data/fleet-param.ts";
import { useStore } from "../data/store.ts";
import { hrefOf, navigate } from "../data/url.ts";
import { warn } from "../data/warnings.ts";
import { type FleetNotification, notificationsBetween } from "../model/notifications.ts";
import { Button } from "../ui/button.tsx";
import { toast } from "../ui/toasts.tsx";
import { preference } from "./preferences.ts";

const wanted = preference("notifications", ["off", "on"]);

const isOn = (): boolean => wanted.get() === "on" && Notification.permission === "granted";

function show({ fleet, worker, text }: FleetNotification, fleets: readonly FleetStatus[]): void {
  try {
    // The tag merges the same notification from several tabs into one.
    const notification = new Notification(fleet.fleet_name, { body: text, tag: `${fleet.fleet_root} ${text}` });
    notification.onclick = () => {
      window.focus();
      navigate(hrefOf({ fleet: fleetParamOf(fleet, fleets), worker }));
      notification.close();
    };
  } catch (error) {
    // A phone's browser grants the permission, and then lets only a service worker use it.
    warn("show a notification", error);
    wanted.set("off");
    toast("bad", "This browser cannot show notifications from a page.");
  }
}

function watch(): () => void {
  let before = liveSnapshot.get()?.fleets;
  return liveSnapshot.subscribe(() => {
    const after = liveSnapshot.get()?.fleets;
    if (before && after && document.hidden && isOn())
      for (const notification of notificationsBetween(before, after)) show(notification, after);
    before = after;
  });
}

async function toggle(): Promise<void> {
  if (isOn()) return wanted.set("off");
  if ((await Notification.requestPermission()) !== "granted") {
    return toast("bad", "The browser blocks notifications. Allow them in its settings for this site.");
  }
  wanted.set("on");
  toast("good", "While this tab is hidden, you are notified when a fleet needs you or is done.");
}

/** Browsers allow notifications only on localhost and over HTTPS. */
export const canNotify = isSecureContext && "Notification" in window;

export function NotificationSwitch(): JSX.Element {
  useStore(wanted);
  useLayoutEffect(watch, []);
  const label = "Desktop notifications";
  return <Button variant="quiet" icon="bell" aria-label={label} title={label} aria-pressed={isOn()} onClick={toggle} />;
}
