import { openMachine } from "../bench/machine.ts";
import { whileServing } from "../bench/serving.ts";
import { packagePath } from "../lib/system/package.ts";
import { launchChromium } from "../test/support/chromium.ts";
import { launchSampleFleets } from "./sample-fleets.ts";

// Writes references/dashboard.png from the build in dist/.

const browser = await launchChromium();
const machine = openMachine();
let fleets: string[] = [];
try {
  fleets = launchSampleFleets(machine);
  await whileServing(machine, [], async (link) => {
    const page = await browser.newPage({
      viewport: { width: 1280, height: 900 },
      deviceScaleFactor: 1.5,
      reducedMotion: "reduce",
    });
    await page.goto(`${link}&fleet=checkout&sort=state`);
    await page.getByRole("region", { name: "Needs you" }).waitFor({ timeout: 120_000 });
    // Its temporary folder would mean nothing to a reader.
    await page.locator(".fleet-folder").evaluate((folder) => folder.remove());
    await page.screenshot({ path: packagePath("references", "dashboard.png") });
  });
} finally {
  await browser.close();
  // Closing the machine would delete their folders before their agents have been stopped.
  for (const name of fleets) machine.fleet("kill", name, "all", "--force");
  await machine.close();
}
