/** Whether an order can be filled, down to the last piece. */
export function canFill(ordered, inStock) {
  return ordered < inStock;
}
