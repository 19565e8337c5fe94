import { FleetError } from "../../../system/errors.ts";
import { oneLine } from "../../../system/text/text.ts";

export interface Address {
  host: string;
  /** `OWNER/REPO` */
  repo: string;
  number: number;
}

const HOST_AND_REPO = String.raw`(\w[\w.-]*)/(\w[\w.-]*/[\w.-]+)`;
const REF = new RegExp(String.raw`^github:${HOST_AND_REPO}#(\d+)$`);
const WEB_ADDRESS = new RegExp(String.raw`^https?://${HOST_AND_REPO}(?:/(?:issues|pull)/(\d+))?$`);

function addressIn(text: string, pattern: RegExp): Address {
  const [, host, repo, number] = pattern.exec(text) ?? [];
  if (!host || !repo) throw new FleetError(`${JSON.stringify(oneLine(text))} names no issue on GitHub.`);
  return { host, repo, number: Number(number) };
}

export const addressOfRef = (ref: string): Address => addressIn(ref, REF);

/** Parses the URL of an issue or a repository. For a repository, `number` is NaN. */
export const addressOfUrl = (url: string): Address => addressIn(url, WEB_ADDRESS);

export const refOf = ({ host, repo, number }: Address): string => `github:${host}/${repo}#${number}`;

export const pathOf = ({ repo, number }: Address): string => `repos/${repo}/issues/${number}`;
