/** The shape of the ground: its height, the outline of what a camera sees on it, and its picture with contours. */
const LEVEL_SHADE = 180; // of 255, on level ground
const BETWEEN_HEIGHTS = 190; // pixels, at least, between the heights written on contours
const FOOTPRINT_CORNERS = 36;

class Relief {
  constructor({ relief, bounds, origin }) {
    Object.assign(this, relief, { bounds, altitude: origin[2] });
    this.levels = unpack(relief.levels, Uint16Array); // [row][column], from the south-west
    this.shades = unpack(relief.shades, Uint8Array);
    [this.minor, this.major, this.labels] = [new Path2D(), new Path2D(), []];
    this.majorInterval = relief.interval * (/^[0.]*5/.test(relief.interval) ? 4 : 5);
    for (const [height, line] of relief.contours) {
      const [points, isMajor] = [unpack(line, Float32Array), height % this.majorInterval === 0];
      for (let k = 0; k < points.length; k += 2) (isMajor ? this.major : this.minor)[k ? "lineTo" : "moveTo"](points[k], points[k + 1]);
      const middle = 2 * Math.floor(points.length / 4);
      if (points.length > 30) this.labels.push({ height, isMajor, place: [bounds[0] + points[middle], bounds[1] + points[middle + 1]] });
    }
    this.labels.sort((a, b) => b.isMajor - a.isMajor);
  }

  heightAt(x, y) {
    const { levels, rows, columns, bounds: [west, south, east, north] } = this;
    const column = Math.max(0, Math.min(0.999999, (x - west) / (east - west))) * (columns - 1);
    const row = Math.max(0, Math.min(0.999999, (y - south) / (north - south))) * (rows - 1);
    const along = (first) => levels[first] + (column % 1) * (levels[first + 1] - levels[first]);
    const near = Math.floor(row) * columns + Math.floor(column);
    return this.lowest + this.grain * (along(near) + (row % 1) * (along(near + columns) - along(near)));
  }

  /** Return the corners of a camera's footprint: where the edge of its view first meets the ground. */
  footprint([x, y, z], cone) {
    const onTheFlat = Math.max(0, z - this.heightAt(x, y)) * cone;
    return Array.from({ length: FOOTPRINT_CORNERS }, (_, corner) => {
      const angle = (2 * Math.PI * corner) / FOOTPRINT_CORNERS;
      const [east, north] = [Math.cos(angle), Math.sin(angle)];
      const isSeen = (out) => out < this.farthestView * onTheFlat && out < (z - this.heightAt(x + out * east, y + out * north)) * cone;
      let out = 0;
      for (const stride of [onTheFlat / 4, onTheFlat / 16, onTheFlat / 128]) while (isSeen(out + stride)) out += stride;
      return [x + out * east, y + out * north];
    });
  }

  /** Return a pixel for each point of the grid, tinted by its height and lit from the north-west. */
  pictureIn({ low, high }) {
    if (this.picture?.tints === low + high) return this.picture;
    const { rows, columns } = this;
    const [image, from, to] = [new ImageData(columns, rows), channelsOf(low), channelsOf(high)];
    for (let cell = 0; cell < rows * columns; cell++) {
      const at = 4 * ((rows - 1 - Math.floor(cell / columns)) * columns + (cell % columns));
      const [share, light] = [this.levels[cell] / 0xffff, 1 + (0.42 * (this.shades[cell] - LEVEL_SHADE)) / LEVEL_SHADE];
      for (let k = 0; k < 3; k++) image.data[at + k] = (from[k] + share * (to[k] - from[k])) * light;
      image.data[at + 3] = 255;
    }
    this.picture = Object.assign(document.createElement("canvas"), { width: columns, height: rows, tints: low + high });
    this.picture.getContext("2d").putImageData(image, 0, 0);
    return this.picture;
  }

  drawShade(pen) {
    const [west, south, east, north] = this.bounds;
    const [across, up] = [(east - west) / (this.columns - 1) / 2, (north - south) / (this.rows - 1) / 2]; // a point is its pixel's centre
    const corners = [[west, south], [east, south], [east, north], [west, north]];
    pen.within(corners, () => pen.picture(this.pictureIn(pen.colours), [west - across, south - up, east + across, north + up]));
  }

  drawContours(pen) {
    const { context, colours, scale } = pen;
    context.save();
    context.transform(scale, 0, 0, -scale, ...pen.pixel(this.bounds));
    Object.assign(context, { strokeStyle: colours.contour, globalAlpha: 0.45, lineWidth: 0.8 / scale }).stroke(this.minor);
    Object.assign(context, { globalAlpha: 0.8, lineWidth: 1 / scale }).stroke(this.major);
    context.restore();
    const written = [];
    for (const { height, place: [x, y] } of this.labels) {
      if (written.some(([a, b]) => Math.hypot(a - x, b - y) * scale < BETWEEN_HEIGHTS)) continue;
      written.push([x, y]);
      pen.label(`${height}`, [x, y], colours.contour, 0, { size: 10, weight: 600, optional: true });
    }
  }
}
