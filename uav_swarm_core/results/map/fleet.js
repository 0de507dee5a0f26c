/** The upper canvas: UAVs, links, finds, and every symbol that has a name beside it. */
const CROWD = 50; // UAVs, above which they are drawn smaller and without trails
const SQUARE = [[-10, -10], [-10, 10], [10, 10], [10, -10]];
const CROSS = [[-19, 0], [19, 0], [0, 0], [0, 19], [0, -19], [0, 0]];
const NARROW = 500; // pixels of a map on which a long name would hide too much
const FIND_RING = 19; // pixels: wide, so that the UAV over a find shows too, even when it is picked

function drawFleet(pen, map) {
  const { site, shown } = map;
  const labels = []; // written last, where they hide no symbol
  const name = (words, place, colour, gap, options) => {
    pen.reserve(place, gap - 2);
    labels.push([words, place, colour, gap, options]);
  };
  drawViews(pen, map);
  drawPlaces(pen, shown, name);
  drawLinks(pen, map);
  const rank = (uav) => (uav.number === shown.picked ? 3 : uav.state === "cut" ? 2 : uav.flying ? 1 : 0);
  const uavs = [...shown.uavs].sort((a, b) => rank(a) - rank(b));
  for (const uav of uavs) if (!rank(uav)) drawUav(pen, map, uav, name);
  pen.symbol(site.base, SQUARE, { fill: pen.colours.ink, stroke: pen.colours.halo, width: 1.5 });
  pen.text("B", site.base, pen.colours.halo);
  drawFinds(pen, shown, name);
  for (const uav of uavs) if (rank(uav)) drawUav(pen, map, uav, name);
  name("Base", site.base, pen.colours.ink, 13, { optional: true });
  const isOptional = (label) => Number(Boolean(label[4]?.optional));
  for (const label of labels.sort((a, b) => isOptional(a) - isOptional(b))) pen.label(...label);
  if (shown.draft) drawDraft(pen, shown.draft);
}

/** Draw where each UAV has just been, and the ground that its camera sees. */
function drawViews(pen, map) {
  const { site, relief, shown, layersOff } = map;
  for (const { number, place, role, flying, state, trail } of shown.uavs) {
    const [colour, isPicked] = [map.colourOf(role), number === shown.picked];
    if (trail && isPicked) pen.line(trail, { stroke: pen.colours.ink, width: 1.5 });
    else if (trail && shown.uavs.length <= CROWD) pen.line(trail, { stroke: `${colour}80`, width: 1.5 });
    if (!flying || state === "stale" || !Number.isFinite(place[2]) || layersOff.has("footprints")) continue;
    const radius = (place[2] - map.groundAt(...place)) * site.cone * pen.scale;
    if (radius < 6 || !pen.shows(place, 3 * radius)) continue;
    const style = { fill: `${colour}1c`, stroke: shown.uavs.length <= CROWD && `${colour}60` };
    if (relief) pen.polygon(relief.footprint(place, site.cone), style);
    else pen.disc(place, radius, style);
  }
}

function drawPlaces(pen, { prior, look, targets }, name) {
  const { colours } = pen;
  if (prior?.last_seen) {
    pen.symbol(prior.last_seen, DIAMOND, { fill: colours.ink, stroke: colours.halo, width: 1.5 });
    name("Last known position", prior.last_seen, colours.ink, 11, { optional: pen.width < NARROW });
  }
  if (look) {
    pen.symbol(look, CROSS, { stroke: colours.area, width: 2, cased: true });
    pen.disc(look, 14, { stroke: colours.area, width: 2 });
    name("Look here", look, colours.area, 21);
  }
  for (const { number, place } of targets) {
    pen.disc(place, 5, { fill: colours.target, stroke: colours.halo, width: 1.5 });
    name(`Target ${number}`, place, colours.target, 8, { size: 11, optional: true });
  }
}

/** A link's level shows in its colour and in its dashes. The picked UAV's chain to the base is bold. */
function drawLinks(pen, map) {
  const { uavs, picked } = map.shown;
  const byNumber = new Map(uavs.map((uav) => [uav.number, uav]));
  const chain = new Set();
  for (let uav = byNumber.get(picked); uav && !chain.has(uav); uav = byNumber.get(uav.hop)) chain.add(uav);
  for (const uav of uavs) {
    const end = uav.hop === 0 ? map.site.base : byNumber.get(uav.hop)?.place;
    if (!end || uav.state === "cut") continue;
    const level = uav.state === "stale" ? "unknown" : map.linkLevel(uav.margin);
    const width = chain.has(uav) ? 4 : uavs.length > CROWD ? 1.25 : 2.25;
    const dash = uav.state === "stale" ? [2, 4] : LINK_DASHES[level];
    pen.line([uav.place, end], { stroke: pen.colours[level], width, dash, cased: width > 2 });
  }
}

function drawFinds(pen, { finds }, name) {
  for (const { number, place, lost, dismissed } of finds) {
    const colour = pen.colours[dismissed ? "muted" : lost ? "bad" : "find"];
    pen.disc(place, dismissed ? 8 : FIND_RING, { stroke: colour, width: dismissed ? 1.5 : 3, dash: lost || dismissed ? DASHED : [], cased: true });
    const state = dismissed ? ", dismissed" : lost ? ", lost from view" : "";
    name(`Find ${number}${state}`, place, colour, dismissed ? 11 : FIND_RING + 3, { size: dismissed ? 11 : 13, optional: dismissed });
  }
}

function drawUav(pen, map, { number, place, role, flying, state, label }, name) {
  if (!pen.shows(place, 30)) return;
  const { colours } = pen;
  const [isPicked, isStale, isCut] = [number === map.shown.picked, state === "stale", state === "cut"];
  const isNumbered = isPicked || flying || role === "lost" || pen.scale > 4; // or those on their pads would pile up
  const isSmall = map.shown.uavs.length > CROWD && !isPicked;
  const radius = !isNumbered ? 3.5 : isSmall ? 8 : 10.5;
  if (isPicked) pen.disc(place, radius + (isCut ? 9 : 4), { stroke: colours.ink, width: 2.5, cased: true });
  if (isCut) pen.disc(place, radius + 4.5, { fill: `${colours.bad}30`, stroke: colours.bad, width: 2.5, dash: [4, 3], cased: true });
  if (isStale) pen.disc(place, radius, { fill: colours.halo, stroke: colours.muted, width: 1.5, dash: [3, 2] });
  else pen.disc(place, radius, { fill: map.colourOf(role), stroke: colours.halo, width: isNumbered ? 1.5 : 1 });
  if (!isNumbered) return;
  pen.text(number, place, isStale ? colours.muted : inkOn(map.colourOf(role)), (isSmall ? 10 : 12) - (number > 99 ? 2 : 0));
  const words = [isPicked && `UAV ${number}`, isCut && "cut off", role === "lost" && "lost", label].filter(Boolean).join(", ");
  const colour = isCut || role === "lost" ? colours.bad : isStale ? colours.muted : colours.ink;
  if (words) name(words, place, colour, radius + 3 + 5 * (isPicked + isCut), { optional: !isPicked && (isSmall || !isCut) });
  else pen.reserve(place, radius);
}

/** Return black or white, whichever reads better on a colour. */
function inkOn(colour) {
  const [red, green, blue] = channelsOf(colour);
  return 0.3 * red + 0.59 * green + 0.11 * blue > 150 ? "#14202b" : "#ffffff";
}

function drawDraft(pen, { polygon, place }) {
  const { area, halo } = pen.colours;
  if (polygon) pen.polygon(polygon, { fill: `${area}28`, stroke: area, width: 2, dash: DASHED, cased: true });
  if (place) pen.symbol(place, CROSS, { stroke: area, width: 2, cased: true });
  for (const corner of polygon ?? [place]) pen.disc(corner, 4.5, { fill: halo, stroke: area, width: 2 });
}
