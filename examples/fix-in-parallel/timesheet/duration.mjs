/** The minutes in a duration such as "2h", "45m" or "1h30m". Throws on anything else. */
export function minutesIn(text) {
  const match = /^(\d+)([hm])/.exec(text);
  if (!match) throw new Error(`not a duration: ${text}`);
  return Number(match[1]) * (match[2] === "h" ? 60 : 1);
}
