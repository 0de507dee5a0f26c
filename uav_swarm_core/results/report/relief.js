/** The ground: its height, the outline of what a camera sees on it, and its picture. `run.relief` is null on the flat. */
const { relief } = run;
const levels = relief && unpack(relief.levels, Uint16Array); // [row][column], from the south-west
const shades = relief && unpack(relief.shades, Uint8Array);
const RELIEF_PIXELS = 1200; // along the picture's longer side
const CONTOUR = "#a08c73";

/** Return a grid's value between its points. `across` and `up` are shares of its sides. */
function between(grid, across, up) {
  const [column, row] = [Math.max(0, Math.min(0.999999, across)) * (relief.columns - 1), Math.max(0, Math.min(0.999999, up)) * (relief.rows - 1)];
  const near = Math.floor(row) * relief.columns + Math.floor(column);
  const far = near + relief.columns;
  const south = grid[near] + (column % 1) * (grid[near + 1] - grid[near]);
  return south + (row % 1) * (grid[far] + (column % 1) * (grid[far + 1] - grid[far]) - south);
}

function groundAt(x, y) {
  if (!relief) return 0;
  const [west, south, east, north] = relief.bounds;
  return relief.lowest + relief.grain * between(levels, (x - west) / (east - west), (y - south) / (north - south));
}

/** Return the corners of a camera's footprint: where the edge of its view first meets the ground. */
function footprintOf([x, y, z]) {
  const onTheFlat = Math.max(0, z - groundAt(x, y)) * run.cone;
  return Array.from({ length: 36 }, (_, corner) => {
    const [east, north] = [Math.cos((corner * Math.PI) / 18), Math.sin((corner * Math.PI) / 18)];
    const isSeen = (out) => out < relief.farthestView * onTheFlat && out < (z - groundAt(x + out * east, y + out * north)) * run.cone;
    let out = 0;
    for (const stride of [onTheFlat / 4, onTheFlat / 16, onTheFlat / 128]) while (isSeen(out + stride)) out += stride;
    return [x + out * east, y + out * north];
  });
}

/** Return a canvas with the shaded relief, and contours at round heights above the sea. */
function paintRelief() {
  const [west, south, east, north] = relief.bounds;
  const [width, height] = [east - west, north - south].map((side) => Math.ceil((RELIEF_PIXELS * side) / Math.max(east - west, north - south)));
  const canvas = Object.assign(document.createElement("canvas"), { width, height });
  const [image, bands] = [new ImageData(width, height), new Int32Array(width)];
  const line = [1, 3, 5].map((at) => parseInt(CONTOUR.slice(at, at + 2), 16));
  for (let row = 0; row < height; row++) {
    for (let column = 0; column < width; column++) {
      const [across, up, at] = [(column + 0.5) / width, 1 - (row + 0.5) / height, 4 * (row * width + column)];
      const band = Math.floor((site.origin[2] + relief.lowest + relief.grain * between(levels, across, up)) / relief.interval);
      const isContour = (row && band !== bands[column]) || (column && band !== bands[column - 1]);
      const light = 125 + 0.56 * between(shades, across, up);
      for (let channel = 0; channel < 3; channel++) image.data[at + channel] = isContour ? line[channel] : light - 4 * channel;
      image.data[at + 3] = 255;
      bands[column] = band;
    }
  }
  canvas.getContext("2d").putImageData(image, 0, 0);
  return canvas;
}

const reliefPicture = relief && paintRelief();
