import { createRequire } from "node:module";
import type { AxeResults } from "axe-core";
import type { BrowserContextOptions, Page } from "playwright-core";
import { onTestFinished, type TestContext } from "vitest";
import { chromiumPath, launchChromium, NO_CHROMIUM } from "./chromium.ts";
import { type Rig, read } from "./rig.ts";

export const skipWithoutChromium = ({ skip }: TestContext): void => skip(!chromiumPath, NO_CHROMIUM);

/** The link with the token, once this `fleet serve` has printed it. */
export function linkOf(server: ReturnType<Rig["fleet"]>): Promise<string> {
  return new Promise((resolve, reject) => {
    let printed = "";
    server.stdout.on("data", (chunk) => {
      printed += chunk;
      const link = /(http:\/\/\S+token=\S+)\s/.exec(printed)?.[1];
      if (link) resolve(link);
    });
    void server.then(({ stderr }) => reject(new Error(`fleet serve printed no link:\n${stderr}`)));
  });
}

/** Starts `fleet serve` on a free port. The rig ends it. */
export async function serve(rig: Rig, ...args: string[]) {
  const server = rig.fleet("serve", "--port", "0", ...args);
  const link = await linkOf(server);
  return { server, link, origin: new URL(link).origin };
}

/** A page in a browser that ends with the test. `errors` gets console errors, exceptions and violations of the CSP. */
export async function openBrowser(options: BrowserContextOptions = {}) {
  const browser = await launchChromium();
  onTestFinished(() => browser.close());
  const context = await browser.newContext({
    viewport: { width: 1360, height: 900 },
    reducedMotion: "reduce",
    ...options,
  });
  context.setDefaultTimeout(60_000);
  const errors: string[] = [];
  context.on("console", (message) => message.type() === "error" && errors.push(message.text()));
  context.on("weberror", (error) => errors.push(String(error.error().stack)));
  await context.addInitScript(
    'addEventListener("securitypolicyviolation", (event) => console.error("CSP", event.violatedDirective, event.blockedURI))',
  );
  return { context, page: await context.newPage(), errors };
}

/** What axe finds serious or critical, in the light theme and the dark. The page has to follow the system's theme. */
export async function axeFindings(page: Page): Promise<string[]> {
  if (!(await page.evaluate("'axe' in window"))) {
    await page.evaluate(read(createRequire(import.meta.url).resolve("axe-core/axe.min.js")));
  }
  const findings: string[] = [];
  // Only colours differ between the themes.
  const runs = { dark: { runOnly: ["color-contrast", "link-in-text-block"] }, light: {} };
  for (const colorScheme of ["dark", "light"] as const) {
    await page.emulateMedia({ colorScheme });
    const options = JSON.stringify({ ...runs[colorScheme], resultTypes: ["violations"], preload: false });
    const violations: AxeResults["violations"] = await page.evaluate(`axe.run(${options}).then((r) => r.violations)`);
    for (const { id, impact, nodes } of violations) {
      if (impact !== "serious" && impact !== "critical") continue;
      findings.push(...nodes.map(({ html, failureSummary }) => `${colorScheme}: ${id}: ${html}\n${failureSummary}`));
    }
  }
  return findings;
}

export const scrollsSideways = (page: Page): Promise<boolean> =>
  page.evaluate("document.documentElement.scrollWidth > document.documentElement.clientWidth");
