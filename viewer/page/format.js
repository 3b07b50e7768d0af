// Writes numbers for people.

export function fixed(value, decimals) {
  if (!Number.isFinite(value)) return "–";
  const text = Math.abs(value).toFixed(decimals);
  return value < 0 && Number(text) !== 0 ? `−${text}` : text;
}

// decimalsFor returns how many decimals it takes to show a change of step.
export const decimalsFor = step => Math.min(9, Math.max(0, Math.ceil(-Math.log10(Math.abs(step)) - 1e-9)));

export function withPrefix(value, unit) {
  const power = Math.min(3, Math.max(0, Math.floor(Math.log10(value * 1.0005) / 3)));
  const scaled = value / 1000 ** power;
  return `${fixed(scaled, scaled >= 100 ? 0 : scaled >= 10 ? 1 : 2)} ${["", "k", "M", "G"][power]}${unit}`;
}

export const plural = (n, noun) => `${n} ${noun}${n === 1 ? "" : "s"}`;

// streamTime writes seconds from the start, or a radio's clock as a date.
export function streamTime(seconds) {
  const date = new Date(seconds * 1000);
  if (seconds < 1e9 || isNaN(date)) return `${fixed(seconds, 1)} s`;
  return `${date.toISOString().slice(0, 21).replace("T", " ")} UTC`;
}
