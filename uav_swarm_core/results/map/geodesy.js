/** Between the site's metres and WGS 84, by the plane that touches the Earth at the origin. Within 10 km it is good to a centimetre. */
const EQUATOR = 6378137; // metres
const SQUASH = 1 - 0.00669437999014; // one less the square of the eccentricity
const DEGREE = Math.PI / 180;

function fromTheCentre(latitude, longitude) {
  const [sine, cosine] = [Math.sin(latitude * DEGREE), Math.cos(latitude * DEGREE)];
  const radius = EQUATOR / Math.sqrt(cosine ** 2 + SQUASH * sine ** 2);
  return [radius * cosine * Math.cos(longitude * DEGREE), radius * cosine * Math.sin(longitude * DEGREE), radius * SQUASH * sine];
}

/** Return the unit vectors east, north and up at a place. */
function axesAt(latitude, longitude) {
  const [a, b] = [latitude * DEGREE, longitude * DEGREE];
  return [
    [-Math.sin(b), Math.cos(b), 0],
    [-Math.sin(a) * Math.cos(b), -Math.sin(a) * Math.sin(b), Math.cos(a)],
    [Math.cos(a) * Math.cos(b), Math.cos(a) * Math.sin(b), Math.sin(a)],
  ];
}

function toGlobe(origin, [x, y]) {
  const [east, north, up] = axesAt(...origin);
  const drop = (x * x + y * y) / (2 * EQUATOR);
  const [a, b, c] = fromTheCentre(...origin).map((start, k) => start + x * east[k] + y * north[k] - drop * up[k]);
  return [Math.atan2(c, SQUASH * Math.hypot(a, b)) / DEGREE, Math.atan2(b, a) / DEGREE];
}

function toSite(origin, latitude, longitude) {
  const start = fromTheCentre(...origin);
  const offset = fromTheCentre(latitude, longitude).map((value, k) => value - start[k]);
  const [x, y] = axesAt(...origin).map((axis) => axis.reduce((sum, value, k) => sum + value * offset[k], 0));
  const stretch = Math.hypot(...offset) / Math.hypot(x, y) || 1; // or the far side of the Earth would come out near
  return [x * stretch, y * stretch];
}
