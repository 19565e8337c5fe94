import { BlockList, isIP } from "node:net";
import { badInput } from "../errors.ts";

export interface ProxySetting {
  variable: string;
  url: URL;
}

/** This machine is never reached through a proxy. */
const LOOPBACK = ["127.0.0.0/8", "::1"];

/** Returns the proxy that the environment names for the URL, or undefined if it is to be reached directly. */
export function proxyFor(target: URL, env: NodeJS.ProcessEnv): ProxySetting | undefined {
  const setting = (name: string): string | undefined => [name, name.toUpperCase()].find((each) => env[each]?.trim());
  const variable = setting(target.protocol === "https:" ? "https_proxy" : "http_proxy");
  if (!variable || target.hostname === "localhost") return undefined;
  const exempt = (env[setting("no_proxy") ?? ""] ?? "").toLowerCase().split(/[\s,]+/);
  if ([...LOOPBACK, ...exempt].some((entry) => entry && covers(entry, target))) return undefined;

  const value = env[variable]?.trim() ?? "";
  const address = value.includes("://") ? value : `http://${value}`;
  // The value is not quoted, since it may hold a password.
  if (!/^https?:/i.test(address) || !URL.canParse(address))
    throw badInput(`${variable} is not the URL of an HTTP proxy. Correct it, or add ${target.hostname} to NO_PROXY`);
  return { variable, url: new URL(address) };
}

/** Whether an entry of NO_PROXY names the URL's host: as a domain, an address or a range, and perhaps with a port. */
function covers(entry: string, { hostname, port, protocol }: URL): boolean {
  if (entry === "*") return true;
  const [, name = entry, wantedPort] = /^(\[.*\]|[^:]*):(\d+)$/.exec(entry) ?? [];
  if (wantedPort && wantedPort !== (port || (protocol === "https:" ? "443" : "80"))) return false;
  const [host = "", wanted = ""] = [hostname, name].map((each) => each.replace(/^\[|\]$|\.$/g, ""));
  if (isIP(host)) return isInRange(host, wanted);
  return `.${host}`.endsWith(`.${wanted.replace(/^\*?\./, "")}`);
}

function isInRange(address: string, range: string): boolean {
  const [family, allBits] = isIP(address) === 4 ? (["ipv4", 32] as const) : (["ipv6", 128] as const);
  const [, start = "", bits = allBits] = /^([^/]+)(?:\/(\d+))?$/.exec(range) ?? [];
  if (isIP(start) !== isIP(address) || Number(bits) > allBits) return false;
  const list = new BlockList();
  list.addSubnet(start, Number(bits), family);
  return list.check(address, family);
}
