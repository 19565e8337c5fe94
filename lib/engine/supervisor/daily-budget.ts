import type { Fleet } from "../fleet.ts";
import { writePin } from "../state-dir/pin.ts";

/**
 * Copies the daily budget from the user's config into the pin. Workers cannot reach that file, so an edit of it takes
 * effect without a command. A config with errors leaves the budget as it was.
 */
export async function repinDailyBudget(fleet: Fleet): Promise<void> {
  const { readUserConfig } = await import("../state-dir/user-config.ts");
  const { user, errors, stamp } = readUserConfig();
  await fleet.journal.withLock(({ id }) => {
    const pin = fleet.pin();
    if (!pin) return;
    const dailyBudget = errors.length === 0 ? user.daily_budget_usd : pin.dailyBudget;
    writePin(fleet.root, id, { ...pin, dailyBudget, configStamp: stamp });
  });
}
