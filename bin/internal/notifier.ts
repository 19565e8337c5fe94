import { json } from "node:stream/consumers";
import { type Delivery, deliver } from "../../lib/features/notify/deliver.ts";

// Sends one notification, which the supervisor writes to stdin. The output goes to logs/notify.log.
void json(process.stdin)
  .then((delivery) => deliver(delivery as Delivery))
  .then((failures) => {
    for (const failure of failures) console.error(failure);
    process.exit(0);
  });
