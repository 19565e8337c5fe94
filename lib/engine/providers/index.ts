// What features may use of this folder.

export { withoutCallingAgent } from "./calling-agent.ts";
export { PROVIDERS, providerNamed } from "./catalog.ts";
export { canPay, describePayer, type Payer } from "./payer.ts";
export type { AgentCli, Probe } from "./provider.ts";
