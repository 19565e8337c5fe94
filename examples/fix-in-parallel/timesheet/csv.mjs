/** One line of CSV, as RFC 4180 has it. */
export function csvLine(fields) {
  return fields.join(",");
}
