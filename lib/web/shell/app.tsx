import type { JSX } from "preact";
import { liveSnapshot } from "../data/connection.ts";
import { findFleet } from "../data/fleet-key.ts";
import { useStore } from "../data/store.ts";
import { useUrl } from "../data/url.ts";
import { Confirmation } from "../ui/confirm.tsx";
import { Loading } from "../ui/states.tsx";
import { Toasts } from "../ui/toasts.tsx";

export function App(): JSX.Element {
  const snapshot = useStore(liveSnapshot);
  const url = useUrl();
  const fleet = findFleet(url.get("fleet") ?? "", snapshot?.fleets ?? []);
  return (
    <>
      <main>{snapshot ? <h1>{fleet?.fleet_name ?? "Overview"}</h1> : <Loading what="fleets" />}</main>
      <Confirmation />
      <Toasts />
    </>
  );
}
