// What features may use of this folder.

export { withoutCallingAgent } from "./calling-agent.ts";
export { cliProgramOf, howToLogIn, PROVIDERS } from "./catalog.ts";
export { asOwnPayer, canPay, describePayer, type Payer } from "./payer.ts";
export type { AgentCli, Probe } from "./provider.ts";
export { releaseFor, testedVersions } from "./releases.ts";
