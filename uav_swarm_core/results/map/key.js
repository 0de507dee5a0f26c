/** The map's key, which lists only what has been shown, and has a switch for each layer that may be in the way. */
const LINK_DASHES = { strong: [], fair: [9, 3], weak: [3, 3], unknown: [] };

class Key {
  constructor(map) {
    this.map = map;
    this.element = Object.assign(document.createElement("details"), { className: "map-key" });
    element("summary", this.element, { textContent: "Key" });
    this.brief = Object.assign(document.createElement("div"), { className: "map-brief" }); // in view with the key shut
    const list = element("div", this.element);
    this.groups = Object.fromEntries(["uavs", "links", "places", "layers"].map((name) => [name, element("div", list)]));
    this.entries = new Map();
    const { site, relief } = map;
    const { fair, strong } = site.linkLevels;
    this.add("links", `link: ${strong} dB to spare, or more`, "line", "--link-strong");
    this.add("links", `link: ${fair} to ${strong} dB`, "line dashed", "--link-fair");
    this.add("links", `link: under ${fair} dB`, "line dotted", "--link-weak");
    this.add("places", "base", "square", "--ink");
    this.add("places", "fence", "outline", "--ink");
    this.add("places", "pad", "ring", "--muted");
    if (site.chargers.length) this.add("places", "charger", "diamond", "--map-charger");
    if (site.obstacles.length) this.add("places", "obstacle", "square", "--map-obstacle");
    this.addSwitch("footprints", "What each camera sees");
    if (relief) this.addSwitch("contours", `Contours, every ${relief.interval} m`);
  }

  /** List a symbol once. `colour` is one, or the name of a CSS variable. */
  add(group, words, shape, colour) {
    if (this.entries.has(words)) return;
    const entry = element("span", this.groups[group]);
    element("i", entry, { className: shape }).style.color = colour.startsWith("--") ? `var(${colour})` : colour;
    entry.append(words);
    this.entries.set(words, entry);
  }

  /** Return the entry of a layer's switch, with new words if it was there already. */
  addSwitch(layer, words) {
    if (!this.entries.has(`:${layer}`)) {
      const entry = element("div", this.groups.layers);
      const label = element("label", entry);
      const box = element("input", label, { type: "checkbox", checked: true });
      box.addEventListener("change", () => this.map.switchLayer(layer, box.checked));
      element("span", label);
      this.entries.set(`:${layer}`, entry);
    }
    const entry = this.entries.get(`:${layer}`);
    entry.querySelector("span").textContent = words;
    return entry;
  }

  addShade(layer, name, words, percents) {
    const entry = this.addSwitch(layer, words);
    const [colour, opacity] = this.map.site.shades[layer];
    if (!this.brief.querySelector(`.${layer}`)) {
      element("i", this.brief, { className: layer }).style.background = `rgb(${channelsOf(colour)}, ${opacity + 0.1})`;
      this.brief.append(name);
    }
    const scale = entry.querySelector("p") ?? element("p", entry);
    scale.style.backgroundImage = `linear-gradient(to right, ${colour}00, rgb(${channelsOf(colour)}, ${opacity}))`;
    scale.replaceChildren();
    for (const percent of percents) element("span", scale, { textContent: `${Number(percent.toPrecision(2))}%` });
  }

  /** Add what is new among some of the keys of `SwarmMap.show`. */
  note({ uavs = [], finds = [], targets = [], noFly, area, look, prior, marks, searched }) {
    for (const { role, state, hop, margin } of uavs) {
      if (role) this.add("uavs", role === "ground" ? "on the ground" : role, "dot", this.map.colourOf(role));
      if (state === "cut") this.add("links", "cut off from the base", "ring dashed", "--bad");
      if (state === "stale") this.add("links", "old news: where it last was", "ring dashed", "--muted");
      else if (Number.isInteger(hop) && hop >= 0 && this.map.linkLevel(margin) === "unknown") this.add("links", "link: margin not known", "line", "--link-unknown");
    }
    for (const { lost, dismissed } of finds) {
      if (dismissed) this.add("places", "dismissed find", "ring dashed", "--muted");
      else if (lost) this.add("places", "find lost from view", "ring dashed", "--bad");
      else this.add("places", "find", "ring", "--map-find");
    }
    if (targets.length) this.add("places", "scenario's target", "dot", "--map-target");
    if (noFly?.length || this.map.site.no_fly.length) this.add("places", "no-fly zone", "outline hatched", "--map-no-fly");
    if (area) this.add("places", "area of the job", "outline dashed", "--accent");
    if (look) this.add("places", "place to look at", "ring", "--accent");
    if (marks && Number.isFinite(marks.turn)) this.add("places", "explored spot", "dot", "--map-explored");
    else if (marks) this.add("places", "visited node", "dot", "--map-visited");
    if (prior?.last_seen) {
      this.add("places", "last known position", "diamond", "--ink");
      this.addSwitch("rings", "Rings: chance of being within");
    }
    if (searched && this.densest !== searched.densest) {
      this.densest = searched.densest;
      this.addShade("noticed", "searched", "Seen: chance of noticing a person there", [0, 50, 100]);
      if (searched.depths) this.addShade("left", "chance left", `Chance left, in each ${searched.area}`, [0, searched.densest / 4, searched.densest]);
    }
  }
}
