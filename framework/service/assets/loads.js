// Names the link under the pointer in a route's load profile, with its load.
const routeLoads = JSON.parse(document.getElementById("load-data").textContent);
for (const figure of document.querySelectorAll("[data-profile]")) {
  const [plot, reading] = [figure.querySelector("svg"), figure.querySelector("p")];
  plot.addEventListener("pointermove", (event) => {
    const { x, y } = pointIn(plot, event);
    const frame = plot.viewBox.baseVal;
    const back = y > frame.y + frame.height / 2;
    const [stops, loads] = routeLoads[figure.dataset.profile][Number(back)] ?? [[], []];
    const share = x / (frame.width + 2 * frame.x);
    const link = Math.floor((back ? 1 - share : share) * loads.length);
    reading.textContent = link in loads ? `${stopName(stops[link])} to ${stopName(stops[link + 1])}: ${loads[link]} trips` : "";
  });
  plot.addEventListener("pointerleave", () => (reading.textContent = ""));
}
