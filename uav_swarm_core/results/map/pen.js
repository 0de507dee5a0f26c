/** Drawing on a canvas in the site's metres, with sizes in pixels. */
const FONT = 'system-ui, "Segoe UI", Lato, sans-serif';
const DASHED = [6, 4];

function unpack(text, Kind) {
  if (typeof text !== "string") return text;
  const characters = atob(text);
  const bytes = new Uint8Array(characters.length);
  for (let k = 0; k < bytes.length; k++) bytes[k] = characters.charCodeAt(k);
  return new Kind(bytes.buffer);
}

const channelsOf = (colour) => [1, 3, 5].map((at) => parseInt(colour.slice(at, at + 2), 16));

function element(tag, parent, properties = {}) {
  return parent.appendChild(Object.assign(document.createElement(tag), properties));
}

class Pen {
  /** Clear a canvas. `view` has its size in pixels, the place of its top left corner, and its pixels a metre. */
  constructor(canvas, view, colours) {
    Object.assign(this, view, { colours, context: canvas.getContext("2d"), taken: [] });
    this.taken.push([0, 0, 48, 116], [view.width, 0, 88, 48]); // labels keep clear of the buttons in the top corners
    const ratio = window.devicePixelRatio;
    const [width, height] = [Math.round(view.width * ratio), Math.round(view.height * ratio)];
    if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
    Object.assign(canvas.style, { width: `${view.width}px`, height: `${view.height}px` });
    this.context.setTransform(ratio, 0, 0, ratio, 0, 0);
    this.context.clearRect(0, 0, view.width, view.height);
    Object.assign(this.context, { lineJoin: "round", textAlign: "center", textBaseline: "middle" });
  }

  pixel([x, y]) {
    return [(x - this.west) * this.scale, (this.north - y) * this.scale];
  }

  /** Tell whether a place is on the canvas, or within so many pixels of it. */
  shows(place, pixels = 0) {
    const [x, y] = this.pixel(place);
    return x > -pixels && y > -pixels && x < this.width + pixels && y < this.height + pixels;
  }

  /** Fill and stroke the current path. A `cased` line has a halo, which keeps it clear on any ground. */
  paint({ fill, stroke, width = 1, dash = [], cased = false }) {
    const { context } = this;
    if (fill) Object.assign(context, { fillStyle: fill }).fill("evenodd");
    if (cased) Object.assign(context, { strokeStyle: this.colours.halo, lineWidth: width + 2 }).stroke();
    if (!stroke) return;
    context.setLineDash(dash);
    Object.assign(context, { strokeStyle: stroke, lineWidth: width }).stroke();
    context.setLineDash([]);
  }

  trace(points, isClosed) {
    points.forEach((point, k) => this.context[k ? "lineTo" : "moveTo"](...this.pixel(point)));
    if (isClosed) this.context.closePath();
  }

  line(points, style) {
    this.context.beginPath();
    this.trace(points, false);
    this.paint(style);
  }

  polygon(points, style) {
    this.context.beginPath();
    this.trace(points, true);
    this.paint(style);
  }

  /** Fill all but a polygon. */
  outside(points, fill) {
    this.context.beginPath();
    this.context.rect(0, 0, this.width, this.height);
    this.trace(points, true);
    this.paint({ fill });
  }

  /** Call `draw`, and keep what it draws inside a polygon. */
  within(points, draw) {
    this.context.save();
    this.polygon(points, {});
    this.context.clip();
    draw();
    this.context.restore();
  }

  disc(centre, pixels, style) {
    this.context.beginPath();
    this.context.arc(...this.pixel(centre), Math.max(pixels, 0), 0, 2 * Math.PI);
    this.paint(style);
  }

  /** Draw a polygon whose corners are pixels east and north of a place. */
  symbol([x, y], corners, style) {
    this.polygon(corners.map(([east, north]) => [x + east / this.scale, y + north / this.scale]), style);
  }

  picture(image, [west, south, east, north]) {
    this.context.drawImage(image, ...this.pixel([west, north]), (east - west) * this.scale, (north - south) * this.scale);
  }

  text(words, place, colour, size = 12) {
    const [x, y] = this.pixel(place);
    Object.assign(this.context, { fillStyle: colour, font: `700 ${size}px ${FONT}` }).fillText(words, x, y + 0.5);
  }

  /** Keep labels off a square round a place. */
  reserve(place, pixels) {
    this.taken.push([...this.pixel(place), pixels, pixels]);
  }

  /** Write `gap` pixels from a place, on the first side that is free. With no such side, an `optional` label is left out. */
  label(words, place, colour, gap, { size = 12, weight = 700, optional = false } = {}) {
    if (!this.shows(place, gap)) return;
    const context = Object.assign(this.context, { font: `${weight} ${size}px ${FONT}` });
    const [[x, y], wide, high] = [this.pixel(place), context.measureText(words).width / 2 + 2, size / 2 + 1];
    const sides = gap ? [[0, -gap - high], [0, gap + high], [gap + wide, 0], [-gap - wide, 0], [0, -gap - 3 * high], [0, gap + 3 * high]] : [[0, 0]];
    const spots = sides.map(([across, down]) => [Math.max(wide, Math.min(this.width - wide, x + across)), y + down]);
    const isFree = ([left, top]) =>
      top > high && top < this.height - high && this.taken.every(([a, b, w, h]) => Math.abs(a - left) >= w + wide || Math.abs(b - top) >= h + high);
    const spot = spots.find(isFree) ?? (optional ? null : spots[0]);
    if (!spot) return;
    this.taken.push([...spot, wide, high]);
    Object.assign(context, { fillStyle: colour, strokeStyle: this.colours.halo, lineWidth: size / 3.5 });
    context.strokeText(words, ...spot);
    context.fillText(words, ...spot);
  }
}
