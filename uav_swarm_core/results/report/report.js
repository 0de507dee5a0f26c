/** Puts the page together: one moment and one picked UAV, which the map, the events and the plots all show. */
const SHADES_A_SECOND = 5; // while it plays
const map = new SwarmMap(byId("map"), site, { onPick: pick });
const tabs = [...document.querySelectorAll("[role=tab]")];
// The page opens on the result: a second before the swarm turned for home, but not before it met its goal. Or else the end.
const [homeward] = run.phases.findLast(([since, phase]) => phase === "returning" && since > 0) ?? [Infinity];
const opening = times[instantAt(Math.max(homeward - 1, summary.time < homeward ? summary.time : 0))];
let [shownTime, lastFrame, request] = [opening, 0, null];
let isUnmoved = true; // since the page opened
const playsAnew = () => isUnmoved || shownTime >= end;

function show(time) {
  isUnmoved &&= time === opening;
  shownTime = byId("scrub").value = Math.max(0, Math.min(time, end));
  const lag = request === null ? 0 : shownTime % (byId("rate").value / SHADES_A_SECOND);
  map.show(sceneAt(shownTime, map.shown.picked, shownTime - lag));
  describeMoment(shownTime, map);
  markEvents(shownTime);
  if (!byId("plots-page").hidden) markPlots(shownTime, map.shown.picked);
  byId("clock").textContent = byId("scrub").ariaValueText = `${shownTime.toFixed(1)} / ${seconds(end)}`;
  byId("play").textContent = request !== null ? "Pause" : playsAnew() ? "Replay" : "Play";
}

function pick(number) {
  map.follow(number);
  markPicked(number);
  byId("plots").classList.toggle("of-one", number !== null); // its own plots come first
  byId("plots-page").scrollTop = 0;
  refresh();
}

/** Draw anew all that depends on the picked UAV, the filter, the tab or the page's size and colours. */
function refresh() {
  filterEvents(map.shown.picked);
  if (!byId("plots-page").hidden) {
    for (const plot of run.plots) drawPlot(plot, map.shown.picked, map.colours);
    drawLanes(map.colours);
  }
  show(shownTime);
}

function openTab(chosen) {
  for (const tab of tabs) {
    Object.assign(tab, { ariaSelected: tab === chosen, tabIndex: tab === chosen ? 0 : -1 });
    byId(tab.getAttribute("aria-controls")).hidden = tab !== chosen;
  }
  refresh();
}

function playOrPause() {
  cancelAnimationFrame(request);
  [lastFrame, request] = [performance.now(), request === null ? requestAnimationFrame(advance) : null];
  show(playsAnew() && request !== null ? 0 : shownTime);
}

function advance() {
  const now = performance.now();
  const time = shownTime + ((now - lastFrame) / 1000) * byId("rate").value;
  [lastFrame, request] = [now, time < end ? requestAnimationFrame(advance) : null];
  show(time);
}

function listen() {
  const scrub = byId("scrub");
  scrub.max = Math.ceil(end * 10 - 1e-6) / 10;
  scrub.addEventListener("input", () => show(Number(scrub.value)));
  scrub.addEventListener("keydown", (press) => {
    const step = { ArrowLeft: -1, ArrowDown: -1, ArrowRight: 1, ArrowUp: 1 }[press.key];
    if (!step) return;
    press.preventDefault();
    show(shownTime + step * (press.shiftKey ? 10 : 1));
  });
  byId("play").addEventListener("click", playOrPause);
  tabs.forEach((tab, k) => {
    tab.addEventListener("click", () => openTab(tab));
    tab.addEventListener("keydown", ({ key }) => {
      const next = tabs[({ ArrowLeft: k + tabs.length - 1, ArrowRight: k + 1 }[key] ?? NaN) % tabs.length];
      next?.focus();
      next?.click();
    });
  });
  window.addEventListener("keydown", (press) => {
    if (press.key === "Escape" && map.shown.picked) pick(null);
    if (press.key !== " " || press.target.matches("button, select, summary, [type=checkbox]")) return;
    press.preventDefault();
    playOrPause();
  }, { capture: true });
  window.addEventListener("resize", refresh);
  matchMedia("(prefers-color-scheme: dark)").addEventListener("change", refresh);
}

/** A lattice may take up little of a wide fence, and then the map opens on the lattice. */
function fitTheLattice(cells, spacing) {
  const least = (axis) => Math.max(site.bounds[axis], cells.reduce((best, cell) => Math.min(best, cell[axis]), Infinity) - spacing);
  const most = (axis) => Math.min(site.bounds[axis + 2], cells.reduce((best, cell) => Math.max(best, cell[axis]), -Infinity) + spacing);
  map.fit([least(0), least(1), most(0), most(1)]);
}

describeRun();
describeSite();
listPeople((time, place) => {
  show(time);
  map.keepInView(place);
});
listUavs(pick);
listEvents(show, refresh);
addPlots(show, pick);
listen();
if (overlay.cells?.length) fitTheLattice(overlay.cells, overlay.spacing);
openTab(tabs[0]);
