import { createRequire } from "node:module";

// The tests read the process ids in a journal, so they have to see the same system as the fleet does.
createRequire(import.meta.url)("./traits.cjs").becomeMac(process.env.FLEET_TEST_MAC_NODE);
