// SVG path data.

// A line through points, which is broken wherever one is undefined.
export function through(points) {
  let pen = "M";
  let path = "";
  for (const [x, y] of points) {
    const isDefined = Number.isFinite(x) && Number.isFinite(y);
    if (isDefined) path += `${pen}${x.toFixed(1)} ${y.toFixed(1)}`;
    pen = isDefined ? "L" : "M";
  }
  return path;
}

export function circle(x, y, r) {
  return `M${x - r} ${y}a${r} ${r} 0 1 0 ${2 * r} 0a${r} ${r} 0 1 0 ${-2 * r} 0`;
}

export function cross(x, y, r) {
  return `M${x - r} ${y - r}l${2 * r} ${2 * r}m0 ${-2 * r}l${-2 * r} ${2 * r}`;
}
