// The maps of a real network zoom and move together, and a route is picked out on all of them.
(() => {
  "use strict";
  const all = (selector) => [...document.querySelectorAll(selector)];
  const maps = all(".feed-map");
  const whole = maps[0].getAttribute("viewBox").split(" ").map(Number);
  const km = Number(document.getElementById("feed-maps").dataset.km);
  let view = whole, kept = null, dragged = false;

  function show(next) {
    view = next[2] < whole[2] ? next : whole;
    for (const map of maps) {
      map.setAttribute("viewBox", view.join(" "));
      map.classList.toggle("zoomed", view !== whole);
      map.style.setProperty("--zoom", (whole[2] / view[2]) ** 0.75);
      const pixelsAKm = map.getScreenCTM().a / km, power = 10 ** Math.floor(Math.log10(120 / pixelsAKm));
      const length = power * [5, 2, 1].find((step) => step * power * pixelsAKm <= 120.01);
      map.nextElementSibling.style.width = `${length * pixelsAKm}px`;
      map.nextElementSibling.textContent = `${Number(length.toPrecision(1))} km`;
    }
  }

  function zoom(factor, x = view[0] + view[2] / 2, y = view[1] + view[3] / 2) {
    if (!factor) return show(whole);
    if (view[2] / factor < whole[2] / 200) return;
    show([x - (x - view[0]) / factor, y - (y - view[1]) / factor, view[2] / factor, view[3] / factor]);
  }

  function pick(route) {
    for (const part of all("[data-line]")) part.classList.toggle("lit", part.dataset.line === route);
    for (const map of maps) map.classList.toggle("picking", route !== null);
    const cells = all("#feed-routes tr.lit > th, #feed-routes tr.lit > .words");
    document.getElementById("feed-showing").textContent = cells.map((cell) => cell.innerText).join(" · ");
  }

  for (const button of all("[data-zoom]")) button.onclick = () => zoom(Number(button.dataset.zoom));
  for (const map of maps) {
    map.addEventListener("wheel", (event) => {
      if (!event.ctrlKey) return;
      event.preventDefault();
      const at = new DOMPoint(event.clientX, event.clientY).matrixTransform(map.getScreenCTM().inverse());
      zoom(event.deltaY < 0 ? 1.25 : 0.8, at.x, at.y);
    }, { passive: false });
    map.onpointerdown = () => { dragged = false; };
    map.onpointermove = (event) => {
      if (!event.buttons || view === whole) return;
      const scale = map.getScreenCTM().a;
      dragged = true;
      show([view[0] - event.movementX / scale, view[1] - event.movementY / scale, view[2], view[3]]);
    };
    map.onclick = (event) => { if (!dragged && !event.target.dataset.line) pick(kept = null); };
  }
  for (const part of all("[data-line]")) {
    part.onpointerenter = part.onfocus = () => pick(part.dataset.line);
    part.onpointerleave = part.onblur = () => pick(kept);
    part.onclick = () => {
      pick(kept = kept === part.dataset.line ? null : part.dataset.line);
      if (kept !== null && part.tagName === "TR") document.getElementById("feed-maps").scrollIntoView();
    };
  }
  for (const row of all("tr[data-place]")) {
    const light = (on) => all(`#feed-gains [data-place="${row.dataset.place}"]`).forEach((part) => part.classList.toggle("lit", on));
    row.onpointerenter = () => light(true);
    row.onpointerleave = () => light(false);
  }
  addEventListener("resize", () => show(view));
  show(whole);
})();
