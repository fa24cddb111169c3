// The geometry of baselines. One is a list of [x, y], from the left end of the upright line.

export const distance = ([x, y], [u, v]) => Math.hypot(x - u, y - v);

export const shifted = (points, [across, down]) => points.map(([x, y]) => [x + across, y + down]);

// Returns the point of the baseline that is nearest to `place`, and the index of the next point.
export function nearest(points, place) {
  const candidates = points.slice(1).map((end, index) => {
    const [x, y] = points[index];
    const [across, down] = [end[0] - x, end[1] - y];
    const along = ((place[0] - x) * across + (place[1] - y) * down) / (across ** 2 + down ** 2 || 1);
    const share = Math.min(1, Math.max(0, along));
    return { point: [x + share * across, y + share * down], next: index + 1 };
  });
  return candidates.reduce((a, b) => (distance(b.point, place) < distance(a.point, place) ? b : a));
}

export function isOpposite(one, other) {
  const angle = (points) => Math.atan2(points.at(-1)[1] - points[0][1], points.at(-1)[0] - points[0][0]);
  return Math.cos(angle(one) - angle(other)) < -Math.SQRT1_2;
}

export function split(points, place) {
  const { point, next } = nearest(points, place);
  return [[...points.slice(0, next), point], [point, ...points.slice(next)]];
}

// Either may come first on the page, and they may overlap.
export function joined(one, other) {
  const [[x, y], [u, v]] = [one[0], one.at(-1)];
  const along = (point) => point[0] * (u - x) + point[1] * (v - y);
  const [first, second] = along(one[0]) <= along(other[0]) ? [one, other] : [other, one];
  return [...first, ...second.filter((point) => along(point) > along(first.at(-1)))];
}

// The end takes the place of the points that it has passed.
export function withEnd(points, isLast, place) {
  const inward = isLast ? points : points.toReversed();
  const kept = inward.slice(0, -1).filter((point) => distance(inward[0], point) < distance(inward[0], place));
  const moved = [...(kept.length ? kept : [inward[0]]), place];
  return isLast ? moved : moved.toReversed();
}
