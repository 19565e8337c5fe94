/** What a cart costs, in cents. Each item is `{ cents, quantity }`. */
export function total(items) {
  return items.reduce((sum, item) => sum + item.cents, 0);
}
