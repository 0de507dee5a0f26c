/** The console's page. The server words and judges everything; each part here shows a *view* of its latest picture. */
import { alertList } from "./alerts.js";
import { followReceipts, setClock, setUpCommands, withdrawQuestion } from "./commands.js";
import { Connection } from "./connection.js";
import { byId } from "./dom.js";
import { Drawing } from "./drawing.js";
import { fleetList } from "./fleet_list.js";
import { setUpHeader, showBanner, showHeader } from "./header.js";
import { lists, openTab } from "./lists.js";
import { mapView } from "./map_view.js";

const CLOSE_UP = 500; // metres across the map, at most, when it shows a find

const setup = await readSetup();
let picture = null;

const map = new SwarmMap(byId("map"), setup.site, { onPick: pick, onFind: showFind, onPlace: (place) => drawing.add(place) });
if (setup.background) map.setBackground({ tiles: "tiles/{z}/{x}/{y}.png" });
byId("map").swarmMap = map;
setUpCommands(setup);
setUpHeader(setup);
const drawing = new Drawing(map, setup, render);
const parts = [
  showHeader,
  mapView(map),
  fleetList(map, (number) => pick(number === map.shown.picked ? null : number)),
  alertList(({ uav, find }) => (uav ? pick(uav) : showFind(find)), render),
  lists(setup, showFind),
  (view) => drawing.show(view),
];
const connection = new Connection((message) => {
  if (message) setClock((picture = message.picture).made);
  render(message?.searched);
});

async function readSetup() {
  for (;;) {
    const found = await fetch("setup").then((response) => response.ok && response.json()).catch(() => null);
    if (found) return found;
    showBanner({ state: "offline", connection: {} });
    await new Promise((resolve) => setTimeout(resolve, 1000));
  }
}

function render(searched) {
  const state = picture?.end ? "ended" : !connection.isLive ? "offline" : picture.silent ? "silent" : "live";
  if (!picture) return connection.socket.onclose || showBanner({ state, connection });
  const view = {
    setup, picture, connection, state,
    picked: map.shown.picked,
    isFrozen: state === "ended" || state === "offline", // so nothing in the picture may look live
    lag: state === "offline" ? connection.age : 0, // seconds by which all of it is older than it says
    canCommand: setup.operator && state === "live",
  };
  if (document.body.dataset.state !== state) document.body.dataset.state = state;
  if (state === "ended") withdrawQuestion();
  followReceipts(picture.receipts);
  for (const show of parts) show(view, searched);
}

function pick(number) {
  map.follow(number);
  if (number !== null) openTab("uavs");
  render();
  byId(`uav-${number}`)?.scrollIntoView({ block: "nearest" });
}

function showFind(number) {
  const { x, y } = picture.finds.find((find) => find.number === number);
  map.follow(null);
  const { leaflet } = map;
  leaflet.setView([y, x], Math.max(leaflet.getZoom(), Math.log2(leaflet.getSize().x / CLOSE_UP)), { animate: false });
  openTab("finds");
  render();
  byId(`find-${number}`).scrollIntoView({ block: "nearest" });
}
