// The colours of series, which charts.css defines.

const COLOURS = 7;

// The class that gives the series of this number its colour.
export const colourOf = (number) => `s${number % COLOURS}`;
