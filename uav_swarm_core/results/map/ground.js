/** The lower canvas: all that lies on the ground, and seldom changes. */
const RING_CHANCES = ["25%", "50%", "75%", "95%"];
const DIAMOND = [[-8, 0], [0, 8], [8, 0], [0, -8]];

/** Return a search's two shades as pictures, with a pixel for each cell. Without `depths` there is no chance left to show. */
function paintShades({ rows, columns, noticed, depths }, shades) {
  [noticed, depths] = [unpack(noticed, Uint8Array), unpack(depths, Uint8Array)];
  const depthOf = { noticed: (cell) => noticed[cell], left: (cell) => depths[cell] * Math.sqrt(1 - noticed[cell] / 255) };
  return Object.entries(shades).filter(([name]) => depths || name === "noticed").map(([name, [colour, opacity]]) => {
    const [image, [red, green, blue], depthAt] = [new ImageData(columns, rows), channelsOf(colour), depthOf[name]];
    new Uint32Array(image.data.buffer).fill(new Uint32Array(Uint8Array.of(red, green, blue, 0).buffer)[0]);
    for (let row = 0; row < rows; row++) {
      const first = 4 * (rows - 1 - row) * columns + 3;
      for (let column = 0; column < columns; column++) image.data[first + 4 * column] = opacity * depthAt(row * columns + column);
    }
    const picture = Object.assign(document.createElement("canvas"), { width: columns, height: rows });
    picture.getContext("2d").putImageData(image, 0, 0);
    return { name, picture };
  });
}

function drawGround(pen, map) {
  const { site, relief, shown, layersOff } = map;
  const { colours } = pen;
  const isCovered = map.background && !layersOff.has("background");
  if (!isCovered && relief) relief.drawShade(pen);
  else if (!isCovered) pen.polygon(site.area, { fill: colours.paper });
  for (const { name, picture } of map.shades) {
    if (!layersOff.has(name)) pen.within(site.area, () => pen.picture(picture, shown.searched.bounds));
  }
  if (shown.prior?.last_seen) pen.taken.push([...pen.pixel(shown.prior.last_seen), 70, 26]); // its name is on the upper canvas
  if (relief && !layersOff.has("contours")) relief.drawContours(pen);
  if (shown.marks) drawMarks(pen, shown.marks, relief || isCovered ? "80" : "");
  pen.outside(site.area, `${colours.beyond}${isCovered ? "50" : "a0"}`);
  if (shown.area) pen.within(site.area, () => pen.outside(shown.area, `${colours.beyond}80`));
  if (shown.prior?.last_seen && !layersOff.has("rings")) drawRings(pen, shown.prior, site.area);
  pen.polygon(site.area, { stroke: colours.ink, width: 1.5, cased: isCovered });
  if (shown.area) pen.polygon(shown.area, { stroke: colours.area, width: 2.5, dash: [10, 5], cased: true });
  for (const zone of [...site.no_fly, ...shown.noFly]) drawZone(pen, zone);
  for (const { polygon } of site.obstacles) pen.polygon(polygon, { fill: colours.obstacle });
  if (pen.scale > 2) for (const pad of site.pads) pen.disc(pad, Math.max(3, pen.scale), { stroke: colours.muted });
  const charger = DIAMOND.map((corner) => corner.map((each) => (each / 8) * Math.max(5, 2 * pen.scale)));
  for (const pad of site.chargers) pen.symbol(pad, charger, { fill: colours.charger });
}

/** Draw a patrol's nodes, or a discovery's hexagons. `veil` is an opacity that lets the ground show through. */
function drawMarks(pen, { spacing, turn, places }, veil) {
  const { colours } = pen;
  const angles = [0, 1, 2, 3, 4, 5].map((k) => turn + ((k + 0.5) * Math.PI) / 3);
  const hexagon = angles.map((angle) => [Math.cos(angle), Math.sin(angle)].map((each) => (each * spacing * pen.scale) / Math.sqrt(3)));
  for (const [x, y, isDone] of places) {
    if (!pen.shows([x, y], spacing * pen.scale)) continue;
    if (Number.isFinite(turn)) pen.symbol([x, y], hexagon, { fill: isDone && colours.explored + veil, stroke: colours.line });
    else if (isDone) pen.disc([x, y], spacing * 0.46 * pen.scale, { fill: colours.visited + veil });
    else pen.disc([x, y], 2, { fill: colours.muted });
  }
}

function drawRings(pen, { last_seen: [x, y], rings }, fence) {
  pen.within(fence, () =>
    rings.forEach((radius, k) => {
      pen.disc([x, y], radius * pen.scale, { stroke: `${pen.colours.ink}90`, dash: [3, 4] });
      const place = [x + radius * Math.SQRT1_2, y - radius * Math.SQRT1_2];
      if (radius * pen.scale > 30) pen.label(RING_CHANCES[k], place, pen.colours.ink, 0, { size: 10, weight: 600, optional: true });
    }),
  );
}

/** A zone is hatched, so that it is told from the orange of a search without its colour. */
function drawZone(pen, zone) {
  const { context, colours, width, height } = pen;
  pen.within(zone, () => {
    pen.paint({ fill: `${colours.noFly}20` });
    context.beginPath();
    for (let left = -height; left < width; left += 10) {
      context.moveTo(left, height);
      context.lineTo(left + height, 0);
    }
    pen.paint({ stroke: `${colours.noFly}60` });
  });
  pen.polygon(zone, { stroke: colours.noFly, width: 2 });
}
