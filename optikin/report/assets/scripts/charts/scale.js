// An axis: where a value is drawn, and which values get a tick.

const FEWEST_TICKS = 2; // with fewer, an axis has no scale
const ANGLE_STEPS = [30, 60, 90, 180, 360, 720, 1800, 3600, 36000];

// Returns the function that places a value between the pixels `from` and `to`.
export function scale([low, high], from, to, { isLog = false } = {}) {
  const spaced = isLog ? Math.log10 : (value) => value;
  const [first, last] = [spaced(low), spaced(high)];
  const place = (value) => from + ((spaced(value ?? NaN) - first) / (last - first)) * (to - from);
  place.perPixel = (last - first) / (to - from);
  place.ticks = (most, isAngle) => {
    if (isLog) return multiples(first, last, Math.ceil((last - first) / most)).map((k) => 10 ** k);
    return ticksOf(low, high, most, isAngle);
  };
  return place;
}

// The multiples of a round step. There are no more than about `most`, unless that leaves too few.
function ticksOf(low, high, most, isAngle) {
  const power = 10 ** Math.floor(Math.log10((high - low) / Math.max(most, 1)));
  const round = [0.1, 0.2, 0.5, 1, 2, 5, 10].map((factor) => factor * power);
  const steps = isAngle && high - low >= 360 ? ANGLE_STEPS : round;
  const options = steps.map((step) => multiples(low, high, step));
  const usable = options.filter((ticks) => ticks.length >= FEWEST_TICKS);
  return usable.find((ticks) => ticks.length <= most + 1) ?? usable.at(-1) ?? [];
}

function multiples(low, high, step) {
  const first = Math.ceil(low / step);
  const length = Math.floor(high / step) - first + 1;
  return Array.from({ length }, (_, number) => (first + number) * step);
}
