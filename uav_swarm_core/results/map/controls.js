/** What lies over the map's corners: zoom, the key, north, the wind, the scale, and the position under the pointer. */
const windInWords = ([east, north]) =>
  east || north ? `${Math.hypot(east, north).toFixed(1)} m/s from ${Math.round(180 + Math.atan2(east, north) / DEGREE) % 360}°` : "calm";

function addControl(leaflet, position, content) {
  L.DomEvent.disableClickPropagation(content);
  L.DomEvent.disableScrollPropagation(content);
  Object.assign(L.control({ position }), { onAdd: () => content }).addTo(leaflet);
  return content;
}

/** Return a box with an arrow that points so many degrees clockwise from north. */
function arrowBox(className, words, title, degrees) {
  const box = Object.assign(document.createElement("div"), { className: `map-arrow ${className}`, title, role: "img", ariaLabel: title });
  element("i", box).style.rotate = `${degrees}deg`;
  box.append(words);
  return box;
}

function addControls(map) {
  const { leaflet, site } = map;
  const buttons = addControl(leaflet, "topleft", Object.assign(document.createElement("div"), { className: "map-buttons" }));
  for (const [textContent, title, act] of [
    ["+", "Zoom in", () => leaflet.zoomIn()],
    ["−", "Zoom out", () => leaflet.zoomOut()],
    ["Fit", "Show the whole site", () => map.fit()],
  ]) {
    element("button", buttons, { type: "button", textContent, title, ariaLabel: title }).addEventListener("click", act);
  }
  addControl(leaflet, "topright", map.key.element);
  addControl(leaflet, "bottomright", arrowBox("north", "N", "North is up", 0));
  if (site.wind.some(Boolean)) {
    const [words, title] = [`wind ${Math.hypot(...site.wind).toFixed(0)} m/s`, `Wind: ${windInWords(site.wind)}`];
    addControl(leaflet, "bottomright", arrowBox("wind", words, title, Math.atan2(...site.wind) / DEGREE));
  }
  L.control.scale({ imperial: false, maxWidth: 120 }).addTo(leaflet);
  addControl(leaflet, "bottomleft", map.key.brief);
  const readout = addControl(leaflet, "bottomleft", Object.assign(document.createElement("div"), { className: "map-readout" }));
  const tell = ({ lng, lat }) => (readout.textContent = map.describe([lng, lat]));
  leaflet.on("mousemove click", ({ latlng }) => latlng && tell(latlng));
  leaflet.on("mouseout", () => (readout.textContent = ""));
  leaflet.on("move", () => leaflet.getContainer().matches(":focus-visible") && tell(leaflet.getCenter()));
}
