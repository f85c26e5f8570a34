// The twin of lanes.py, for the networks that are drawn on demand. A test holds the two equal.
function leanings(path) {
  const steps = path.slice(1).map(([x, y], n) => [x - path[n][0], y - path[n][1]]);
  const turns = steps.slice(1).map(([x, y], n) => {
    const [u, v] = steps[n];
    return Math.atan2(y * u - x * v, x * u + y * v);
  });
  const faded = (angles) => angles.reduce((sums, angle) => [...sums, angle + 0.25 * sums.at(-1)], [0]);
  const ahead = faded([...turns].reverse()).reverse();
  return faded(turns).map((behind, n) => behind + ahead[n]);
}

function routeLines(points, routes, gauge) {
  const users = new Map();
  routes.forEach((route, number) => {
    const sides = leanings(route.map((stop) => points[stop]));
    route.slice(1).forEach((b, place) => {
      const a = route[place];
      const link = Math.min(a, b) * points.length + Math.max(a, b);
      const leaning = Math.round(sides[place] * 1e6) * 4096 + (route[0] < route.at(-1) ? number : -number);
      if (!users.has(link)) users.set(link, []);
      users.get(link).push({ leaning: a < b ? leaning : -leaning, number, place });
    });
  });

  const lines = routes.map((route) => [points[route[0]], points[route[0]]]);
  for (const [link, sharing] of users) {
    const a = Math.floor(link / points.length);
    const [[ax, ay], [bx, by]] = [points[a], points[link % points.length]];
    const length = Math.hypot(bx - ax, by - ay);
    const [x, y] = length ? [(bx - ax) / length, (by - ay) / length] : [1, 0];
    const inset = Math.min(0.6 * gauge.radius, length / 3);
    const across = Math.min(gauge.lane, gauge.road / sharing.length);
    sharing.sort((one, other) => one.leaning - other.leaning).forEach(({ number, place }, lane) => {
      const shift = across * (lane - (sharing.length - 1) / 2);
      const ends = [
        [ax + x * inset - y * shift, ay + y * inset + x * shift],
        [bx - x * inset - y * shift, by - y * inset + x * shift],
      ];
      [lines[number][2 * place], lines[number][2 * place + 1]] = routes[number][place] === a ? ends : ends.reverse();
    });
  }
  return lines;
}
