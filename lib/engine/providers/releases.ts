import type { AgentCli, Release } from "./provider.ts";

/** Returns the newest tested release of the CLI that runs on this version of Node. */
export function releaseFor(cli: AgentCli, node = process.versions.node): Release {
  const { onNewerNode } = cli;
  return onNewerNode && node.localeCompare(onNewerNode.minNode, "en", { numeric: true }) >= 0 ? onNewerNode : cli;
}

export const testedVersions = ({ testedVersion, onNewerNode }: AgentCli): string[] =>
  onNewerNode ? [testedVersion, onNewerNode.testedVersion] : [testedVersion];
