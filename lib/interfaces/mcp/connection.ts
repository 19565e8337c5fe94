import type { RequestId } from "@modelcontextprotocol/sdk/types.js";

/** What the calls need to know of the transport that carries them. */
export interface Connection {
  /** Aborted when the server stops. */
  stop: AbortSignal;
  /** Called as a call begins. `cancelled` is aborted if the client cancels it. */
  track(id: RequestId, cancelled: AbortSignal): TrackedCall;
}

export interface TrackedCall {
  /** Aborted once the result can no longer reach the client, although it has not cancelled the call. */
  dropped: AbortSignal;
  end(): void;
}
