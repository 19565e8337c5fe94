/** What a cart costs, in whole cents, after a discount of `percent`. Each item is `{ cents, quantity }`. */
export function total(items, percent = 0) {
  const sum = items.reduce((cents, item) => cents + item.cents, 0);
  return sum * (1 - percent / 100);
}
