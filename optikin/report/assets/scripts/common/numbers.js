// Numbers and points. A number that is undefined comes from the server as null.

export const isKnown = (point) => point.every(Number.isFinite);

export const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

export const rounded = (value, digits) => String(Number(value.toPrecision(digits)));

// The sample at a share of the cycle.
export const atShare = (values, share) => values[Math.round(share * (values.length - 1))];

// The least and the greatest of the finite values, each moved out by a share of their distance.
export function extent(values, padding = 0.06) {
  const finite = values.filter(Number.isFinite);
  if (!finite.length) return [0, 1];
  const low = finite.reduce((a, b) => Math.min(a, b));
  const high = finite.reduce((a, b) => Math.max(a, b));
  const width = high - low > 1e-9 * Math.abs(high) ? high - low : Math.abs(high) || 1;
  return [low - padding * width, high + padding * width];
}
