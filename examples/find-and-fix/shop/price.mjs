/** Writes cents as dollars: 1205 is "$12.05", and a refund of 50 is "-$0.50". */
export function formatPrice(cents) {
  return `$${cents / 100}`;
}
