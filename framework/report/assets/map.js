// Picks out routes on the map and in the table together, and zooms the map.
const byId = (id) => document.getElementById(id);
const map = byId("map");
const table = byId("routes");
const stops = [...byId("stops").children];
// A route is a list of ways: the way there, then each stretch of the way back that differs.
const own = { routes: data.routes, lines: [...byId("lines").children], rows: [...table.tBodies[0].rows], caption: "" };
let shown = own;
let kept = null; // The row, line or stop that a click has picked.
let lit = null; // The one that is picked out now.
let dragged = false;
const stopName = (n) => `\u2068${data.names[n]}\u2069`; // Isolated, so that right-to-left names keep their places.

function pickOut(element) {
  if (element === lit) return;
  lit = element;
  const { route, stop } = element?.dataset ?? {};
  const numbers = [...shown.routes.keys()].filter((n) => n === Number(route) || shown.routes[n].flat().includes(Number(stop)));
  const called = new Set(numbers.flatMap((n) => shown.routes[n].flat()));
  map.classList.toggle("picking", numbers.length > 0);
  byId("highlighted").replaceChildren(...numbers.map((n) => shown.lines[n].cloneNode()));
  shown.rows.forEach((row, n) => row.classList.toggle("lit", numbers.includes(n)));
  stops.forEach((circle, n) => circle.classList.toggle("lit", called.has(n)));
  byId("showing").textContent = element ? described(stop, numbers) : shown.caption;
  if (numbers.length && map.contains(element)) reveal(shown.rows[numbers[0]]);
}

function described(stop, numbers) {
  const list = numbers.map((n) => n + 1).join(", ");
  if (stop !== undefined) return `Stop ${stopName(stop)}: ${list ? `route${numbers.length > 1 ? "s" : ""} ${list}` : "no route"}`;
  const [route] = shown.routes[numbers[0]];
  return `Route ${list}: ${stopName(route[0])} to ${stopName(route.at(-1))}`;
}

// Scrolls the table alone: scrollIntoView would move the map from under the pointer.
function reveal(row) {
  const pane = table.parentElement;
  const top = row.offsetTop - table.tHead.offsetHeight;
  const bottom = row.offsetTop + row.offsetHeight - pane.clientHeight;
  pane.scrollTop = Math.min(Math.max(pane.scrollTop, bottom), top);
}

function show(network, view) {
  shown = network;
  kept = null;
  lit = undefined;
  map.dataset.view = view;
  byId("lines").replaceChildren(...network.lines);
  table.tBodies[0].replaceChildren(...network.rows);
  const served = new Set(network.routes.flat(2));
  stops.forEach((circle, n) => circle.classList.toggle("unserved", !served.has(n)));
  for (const button of byId("views").children) button.setAttribute("aria-pressed", button.dataset.view === view);
  pickOut(null);
}

// A line may be one pixel wide, so on the map a near miss counts.
const NEAR = [2, -2, 4, -4].flatMap((pixels) => [[pixels, 0], [0, pixels]]);

function target(event) {
  const pickable = (element) => element?.closest("[data-route], [data-stop]");
  let found = pickable(event.target);
  for (const [x, y] of event.currentTarget === map ? NEAR : []) {
    found ??= pickable(document.elementFromPoint(event.clientX + x, event.clientY + y));
  }
  return found;
}

for (const area of [map, table]) {
  area.addEventListener("pointermove", (event) => pickOut(target(event) ?? kept));
  area.addEventListener("pointerleave", () => pickOut(kept));
  area.addEventListener("click", (event) => {
    if (area === map && dragged) return;
    kept = target(event) === kept ? null : target(event);
    pickOut(kept);
  });
}
table.addEventListener("focusin", (event) => pickOut(target(event)));
table.addEventListener("focusout", () => pickOut(kept));
document.addEventListener("keydown", (event) => event.key === "Escape" && pickOut((kept = null)));
for (const button of byId("views").querySelectorAll(":not([data-view=today])")) {
  button.addEventListener("click", () => show(own, button.dataset.view));
}

const box = map.viewBox.baseVal;
const whole = { x: box.x, y: box.y, width: box.width, height: box.height };
const pointIn = (svg, event) => new DOMPoint(event.clientX, event.clientY).matrixTransform(svg.getScreenCTM().inverse());

function moveTo(x, y) {
  box.x = Math.min(Math.max(x, whole.x), whole.x + whole.width - box.width);
  box.y = Math.min(Math.max(y, whole.y), whole.y + whole.height - box.height);
}

function zoom(factor, about = { x: box.x + box.width / 2, y: box.y + box.height / 2 }) {
  const level = Math.min(Math.max((whole.width / box.width) * factor, 1), 40);
  const shrink = whole.width / level / box.width;
  box.width = whole.width / level;
  box.height = whole.height / level;
  moveTo(about.x - (about.x - box.x) * shrink, about.y - (about.y - box.y) * shrink);
  map.classList.toggle("zoomed", level > 1);
}

for (const button of byId("zoom").children) button.addEventListener("click", () => zoom(Number(button.dataset.factor)));
map.addEventListener("wheel", (event) => {
  if (!event.ctrlKey && !event.metaKey) return;
  event.preventDefault();
  zoom(Math.exp(-Math.max(-40, Math.min(event.deltaY, 40)) / 150), pointIn(map, event));
}, { passive: false });

let grip = null;
map.addEventListener("pointerdown", (event) => {
  grip = { at: pointIn(map, event), x: event.clientX, y: event.clientY };
  dragged = false;
});
map.addEventListener("pointermove", (event) => {
  if (!event.buttons) grip = null;
  if (!grip || !(dragged ||= Math.hypot(event.clientX - grip.x, event.clientY - grip.y) > 4)) return;
  const now = pointIn(map, event);
  moveTo(box.x + grip.at.x - now.x, box.y + grip.at.y - now.y);
});
