import fc from "fast-check";

// Every run draws the same cases, so a failure can be repeated. Another FLEET_SEED draws others.
fc.configureGlobal({ seed: Number(process.env.FLEET_SEED ?? 1) });
