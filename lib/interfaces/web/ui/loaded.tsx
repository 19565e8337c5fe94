import type { ComponentChildren, JSX } from "preact";
import type { Polled } from "../data/poll.ts";
import { Failure, Loading } from "./states.tsx";

interface Props<Data> {
  what: string;
  from: Polled<Data>;
  children(data: Data): ComponentChildren;
}

/** Shows a spinner until the data arrives. After an error, the data that was loaded before stays visible beneath it. */
export function Loaded<Data>({ what, from: { data, error, refresh }, children }: Props<Data>): JSX.Element {
  return (
    <>
      {error && <Failure error={error} onRetry={refresh} />}
      {data === undefined ? !error && <Loading what={what} /> : children(data)}
    </>
  );
}
