import { json } from "node:stream/consumers";
import { type Delivery, deliver } from "../../lib/features/notify/deliver.ts";

// Its output is logs/notify.log.
void json(process.stdin)
  .then((delivery) => deliver(delivery as Delivery))
  .then((failures) => {
    for (const failure of failures) console.error(failure);
    process.exit(0);
  });
