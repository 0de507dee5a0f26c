/** The map of a site and its swarm. Leaflet pans and zooms; two canvases hold all that is drawn. Places are the site's [x, y]. */
const COLOUR_VARIABLES = {
  ink: "--ink", muted: "--muted", line: "--line", bad: "--bad", area: "--accent", halo: "--panel",
  paper: "--map-paper", beyond: "--map-beyond", low: "--map-low", high: "--map-high", contour: "--map-contour",
  obstacle: "--map-obstacle", noFly: "--map-no-fly", charger: "--map-charger", visited: "--map-visited", explored: "--map-explored",
  find: "--map-find", target: "--map-target", strong: "--link-strong", fair: "--link-fair", weak: "--link-weak", unknown: "--link-unknown",
};
const SPARE_COLOURS = ["#00838f", "#795548", "#827717", "#5c6bc0"]; // for roles that the palette does not name
const ON_THE_GROUND = ["noFly", "area", "prior", "searched", "marks"];
const REACH = 22; // pixels from a symbol within which a click or a finger picks it
const CLOSEST_ZOOM = 6; // 2 to this power is the pixels a metre
const SMALLEST_SITE = 80; // pixels across, when zoomed right out

class SwarmMap {
  static unpack = unpack;
  static windInWords = windInWords;
  static inkOn = inkOn;

  /** `site` is from `site_data`, in Python. A click calls `onPick` with a UAV's number or null, `onFind`, or while `placing`, `onPlace`. */
  constructor(container, site, { onPick, onFind, onPlace } = {}) {
    Object.assign(this, { container, site, onPick, onFind, onPlace, shades: [], layersOff: new Set(), home: site.bounds });
    this.relief = site.relief && new Relief(site);
    this.shown = { uavs: [], finds: [], targets: [], noFly: [], picked: null, prior: site.prior };
    container.classList.add("swarm-map");
    container.role = "application";
    container.ariaLabel ??= "Map. The arrow keys pan, plus and minus zoom, and 0 shows the whole site.";
    const longest = Math.max(site.bounds[2] - site.bounds[0], site.bounds[3] - site.bounds[1]);
    this.leaflet = L.map(container, {
      crs: L.CRS.Simple, zoomSnap: 0, minZoom: Math.min(0, Math.log2(SMALLEST_SITE / longest)), maxZoom: CLOSEST_ZOOM, wheelPxPerZoomLevel: 90,
      zoomAnimation: false, zoomControl: false, attributionControl: false, boxZoom: false, trackResize: false,
    }).setView([site.base[1], site.base[0]], 0);
    const pane = this.leaflet.createPane("swarm");
    [this.ground, this.fleet] = ["map-ground", "map-fleet"].map((className) => element("canvas", pane, { className }));
    this.key = new Key(this);
    this.key.note(this.shown);
    addControls(this);
    this.readColours();
    this.fit();
    this.listen();
    this.draw(true);
  }

  /**
   * Change some of what is shown, and draw at once.
   *
   * uavs      [{number, place: [x, y, z], role, flying, state: "live" | "stale" | "cut", hop, margin, trail, label}]
   * finds     [{number, place, lost, dismissed}]
   * targets   [{number, place}]
   * picked    a UAV's number
   * noFly     polygons, beside the site's own
   * area, look, prior    a polygon; a place; {last_seen, rings}
   * searched  from `search_shades`, in Python
   * marks     {spacing, turn, places: [[x, y, isDone]]}: nodes, or with `turn` hexagons
   * draft     {polygon} or {place}, which the operator is drawing
   */
  show(changes) {
    const isNew = (name) => name in changes && changes[name] !== this.shown[name];
    const isGroundNew = ON_THE_GROUND.some(isNew);
    if (isNew("searched")) this.shades = changes.searched?.rows && changes.searched.columns ? paintShades(changes.searched, this.site.shades) : [];
    Object.assign(this.shown, changes);
    this.key.note(changes);
    const followed = this.isFollowing && this.shown.uavs.find(({ number }) => number === this.shown.picked);
    if (followed) this.keepInView(followed.place);
    this.draw(isGroundNew);
  }

  /** Pick a UAV, and keep it in view until the user moves the map away. */
  follow(number) {
    this.isFollowing = number !== null;
    this.show({ picked: number });
  }

  /** Show the whole site, or other bounds from now on. The map keeps to them as it is resized, until the user moves it. */
  fit(bounds = this.home) {
    const [west, south, east, north] = (this.home = bounds);
    const { x: width, y: height } = this.leaflet.getSize();
    const zoom = Math.log2(Math.min(Math.max(width - 44, 40) / (east - west), Math.max(height - 44, 40) / (north - south)));
    this.leaflet.setView([(south + north) / 2, (west + east) / 2], zoom, { animate: false, reset: true });
    this.isFitted = true;
  }

  centreOn([x, y]) {
    this.leaflet.panTo([y, x], { animate: false });
  }

  centre() {
    const { lng, lat } = this.leaflet.getCenter();
    return [lng, lat];
  }

  /** Bring a place to the middle if it is near the edge or beyond. With the whole site in view, the map keeps still. */
  keepInView(place) {
    const [[left, top], { x: width, y: height }] = [this.pixelOf(place), this.leaflet.getSize()];
    const room = this.isFitted ? 0.5 : 0.35;
    if (Math.abs(left / width - 0.5) > room || Math.abs(top / height - 0.5) > room) this.centreOn(place);
  }

  get placing() {
    return this.container.classList.contains("placing");
  }

  set placing(isOn) {
    this.container.classList.toggle("placing", isOn);
    this.leaflet.doubleClickZoom[isOn ? "disable" : "enable"]();
  }

  /** Lay a picture `{image, bounds}`, `{tiles}` of the site's own grid, or any Leaflet layer under the map, in place of the shaded relief. */
  setBackground(source) {
    this.background?.remove();
    if (source.tiles) this.background = L.tileLayer(source.tiles, { minZoom: -Infinity, maxZoom: CLOSEST_ZOOM, keepBuffer: 1 });
    else if (source.image) this.background = L.imageOverlay(source.image, [[source.bounds[1], source.bounds[0]], [source.bounds[3], source.bounds[2]]], { pane: "tilePane" });
    else this.background = source;
    this.key.addSwitch("background", "Your own map");
    this.switchLayer("background", !this.layersOff.has("background"));
  }

  switchLayer(layer, isOn) {
    this.layersOff[isOn ? "delete" : "add"](layer);
    if (layer === "background") this.leaflet[isOn ? "addLayer" : "removeLayer"](this.background);
    this.draw(true);
  }

  groundAt(x, y) {
    return this.relief ? this.relief.heightAt(x, y) : 0;
  }

  toGlobe(place) {
    return this.site.origin ? toGlobe(this.site.origin, place) : null;
  }

  toSite(latitude, longitude) {
    return this.site.origin ? toSite(this.site.origin, latitude, longitude) : null;
  }

  /** Return a place in words: on the globe if the site has an origin, in metres, and with its elevation where that is known. */
  describe([x, y]) {
    const [west, south, east, north] = this.site.bounds;
    const isMapped = this.relief && x >= west && x <= east && y >= south && y <= north;
    return [
      this.toGlobe([x, y])?.map((degrees) => degrees.toFixed(5)).join(", "),
      `x ${Math.round(x)}, y ${Math.round(y)} m`,
      isMapped && `elevation ${Math.round(this.relief.altitude + this.groundAt(x, y))} m`,
    ].filter(Boolean).join(" · ");
  }

  pixelOf([x, y]) {
    const { west, north, scale } = this.view();
    return [(x - west) * scale, (north - y) * scale];
  }

  colourOf(role = "") {
    if (Object.hasOwn(this.site.roleColours, role)) return this.site.roleColours[role];
    return SPARE_COLOURS[[...role].reduce((sum, letter) => sum + letter.codePointAt(0), 0) % SPARE_COLOURS.length];
  }

  linkLevel(margin) {
    const { fair, strong } = this.site.linkLevels;
    return Number.isNaN(margin ?? NaN) ? "unknown" : margin >= strong ? "strong" : margin >= fair ? "fair" : "weak";
  }

  view() {
    const [{ x: width, y: height }, corner] = [this.leaflet.getSize(), this.leaflet.containerPointToLatLng([0, 0])];
    return { width, height, west: corner.lng, north: corner.lat, scale: 2 ** this.leaflet.getZoom() };
  }

  /** Draw the fleet, and the ground too if it is new or the view has changed. */
  draw(isGroundNew) {
    const view = this.view();
    const viewKey = [...Object.values(view), window.devicePixelRatio].join();
    L.DomUtil.setPosition(this.ground.parentNode, this.leaflet.containerPointToLayerPoint([0, 0]));
    if (isGroundNew || viewKey !== this.viewKey) drawGround(new Pen(this.ground, view, this.colours), this);
    this.viewKey = viewKey;
    drawFleet(new Pen(this.fleet, view, this.colours), this);
  }

  readColours() {
    const style = getComputedStyle(this.container);
    this.colours = Object.fromEntries(Object.entries(COLOUR_VARIABLES).map(([name, variable]) => [name, style.getPropertyValue(variable).trim()]));
  }

  listen() {
    const { leaflet, container } = this;
    leaflet.on("move viewreset", () => {
      this.isFitted = false;
      this.draw(false);
    });
    leaflet.on("dragstart", () => (this.isFollowing = false));
    leaflet.on("click", ({ latlng }) => this.click([latlng.lng, latlng.lat]));
    leaflet.on("mousemove", ({ latlng: { lng, lat } }) => {
      container.classList.toggle("over-symbol", [this.shown.uavs, this.shown.finds].some((among) => this.nearest(among, [lng, lat])));
    });
    container.addEventListener("keydown", (event) => {
      if (event.target !== container || event.ctrlKey || event.metaKey) return;
      if (event.key.startsWith("Arrow")) this.isFollowing = false;
      else if (event.key === "0") this.fit();
      else if (event.key === "Enter" && this.placing) this.onPlace?.(this.centre());
    });
    new ResizeObserver(() => {
      if (!container.clientWidth || !container.clientHeight) return;
      const { isFitted } = this;
      leaflet.invalidateSize({ animate: false });
      if (isFitted) this.fit();
      this.draw(false);
    }).observe(container);
    const recolour = () => {
      this.readColours();
      this.draw(true);
    };
    matchMedia("(prefers-color-scheme: dark)").addEventListener("change", recolour);
    new MutationObserver(recolour).observe(document.documentElement, { attributeFilter: ["data-theme"] });
  }

  /** Return the one of some UAVs or finds that is nearest to a place, if any is within reach. */
  nearest(among, [x, y]) {
    const gap = ({ place }) => Math.hypot(place[0] - x, place[1] - y) * 2 ** this.leaflet.getZoom();
    return among.filter((each) => gap(each) < REACH).sort((a, b) => gap(a) - gap(b))[0];
  }

  /** A find mostly has a UAV over it. The first click there picks the UAV, and the next the find. */
  click(place) {
    if (this.placing) return this.onPlace?.(place);
    const [uav, find] = [this.nearest(this.shown.uavs, place), this.onFind && this.nearest(this.shown.finds, place)];
    if (find && (!uav || uav.number === this.shown.picked)) this.onFind(find.number);
    else this.onPick?.(uav?.number ?? null);
  }
}

window.SwarmMap = SwarmMap;
