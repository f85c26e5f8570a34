// The twin of route_offsets.py, for the networks that are drawn on demand. A test holds the two equal.
function turnScores(path) {
  const steps = path.slice(1).map(([x, y], n) => [x - path[n][0], y - path[n][1]]);
  const turns = steps.slice(1).map(([x, y], n) => {
    const [u, v] = steps[n];
    return Math.atan2(y * u - x * v, x * u + y * v);
  });
  const faded = (angles) => angles.reduce((sums, angle) => [...sums, angle + 0.25 * sums.at(-1)], [0]);
  const ahead = faded([...turns].reverse()).reverse();
  return faded(turns).map((behind, n) => behind + ahead[n]);
}

function routeLines(points, routes, sizes, widths) {
  const users = new Map();
  routes.forEach((route, number) => {
    const sides = turnScores(route.map((stop) => points[stop]));
    route.slice(1).forEach((b, at) => {
      const a = route[at];
      const link = Math.min(a, b) * points.length + Math.max(a, b);
      const side = Math.round(sides[at] * 1e6) * 4096 + (route[0] < route.at(-1) ? number : -number);
      if (!users.has(link)) users.set(link, []);
      users.get(link).push({ side: a < b ? side : -side, number, at });
    });
  });

  const lines = routes.map((route) => [points[route[0]], points[route[0]]]);
  for (const [link, sharing] of users) {
    const a = Math.floor(link / points.length);
    const [[ax, ay], [bx, by]] = [points[a], points[link % points.length]];
    const length = Math.hypot(bx - ax, by - ay);
    const [x, y] = length ? [(bx - ax) / length, (by - ay) / length] : [1, 0];
    const inset = Math.min(0.6 * sizes.radius, length / 3);
    const total = sharing.reduce((sum, { number }) => sum + widths[number], 0);
    const across = Math.min(sizes.line, sizes.road / total);
    let edge = -total / 2;
    sharing.sort((one, other) => one.side - other.side).forEach(({ number, at }) => {
      const shift = across * (edge + widths[number] / 2);
      edge += widths[number];
      const ends = [
        [ax + x * inset - y * shift, ay + y * inset + x * shift],
        [bx - x * inset - y * shift, by - y * inset + x * shift],
      ];
      [lines[number][2 * at], lines[number][2 * at + 1]] = routes[number][at] === a ? ends : ends.reverse();
    });
  }
  return lines;
}

// The twin of `widths` in shown_routes.py.
function routeWidths(routes) {
  const frequencies = routes.map(({ headway }) => 1 / (headway || 1));
  const usual = Math.max(frequencies.reduce((sum, one) => sum + one, 0) / routes.length, Math.max(...frequencies) / 2.5);
  return frequencies.map((frequency) => Math.max(frequency / usual, 0.2));
}
