/** The plots. A line marks the moment shown, and a click goes there. A click on a UAV's number picks it. */
const PLOT_MARGIN = 62; // pixels
const MOST_NAMED = 30; // UAVs whose numbers fit along a plot. In a larger fleet only the picked one has its number
const TAG = 8; // pixels: the radius of a number on a line

for (const plot of run.plots) {
  plot.times ??= run.plotTimes;
  plot.lines = plot.lines.map((line) => unpack(line, Float32Array));
}

const valueAt = (plot, line, time) => plot.lines[line][instantAt(time, plot.times)];
const timeUnder = ({ offsetX, currentTarget }) => (end * Math.max(0, offsetX - PLOT_MARGIN)) / (currentTarget.clientWidth - PLOT_MARGIN);
const lineColour = (row) => `hsl(${(210 + row * 137.5) % 360} 62% 40%)`;

/** Clear a canvas, and return its context, which takes the page's pixels. */
function contextOf(canvas) {
  const ratio = window.devicePixelRatio;
  [canvas.width, canvas.height] = [canvas.clientWidth * ratio, canvas.clientHeight * ratio];
  const context = canvas.getContext("2d");
  context.scale(ratio, ratio);
  return Object.assign(context, { font: `11px ${getComputedStyle(canvas).fontFamily}`, textAlign: "right", lineJoin: "round" });
}

function addPlots(onTime, onPick) {
  for (const plot of run.plots) {
    const figure = add(byId("plots"), "figure", { className: plot.by_uav ? "by-uav" : "" });
    add(figure, "figcaption", { textContent: plot.title });
    plot.output = add(figure, "output", { ariaLive: "off" });
    plot.canvas = add(figure, "canvas", { role: "img", ariaLabel: plot.title });
    add(figure, "b");
    plot.canvas.addEventListener("click", (event) => {
      const tag = plot.tags.findLast(({ x, y }) => Math.hypot(x - event.offsetX, y - event.offsetY) <= TAG + 2);
      if (tag) onPick(tag.row + 1);
      else onTime(timeUnder(event));
    });
  }
}

function drawPlot(plot, picked, colours) {
  const { canvas, least, most, unit, lines, steps, limits, times, by_uav: isByUav } = plot;
  const [context, width, height] = [contextOf(canvas), canvas.clientWidth, canvas.clientHeight];
  const across = (time) => PLOT_MARGIN + ((width - PLOT_MARGIN) * time) / (end || 1);
  const up = (value) => height - 24 - ((height - 38) * (value - least)) / (most - least || 1);
  for (const value of steps && most % 2 ? [0, most] : [least, least < 0 ? 0 : most / 2, most]) {
    Object.assign(context, { fillStyle: colours.line }).fillRect(PLOT_MARGIN, Math.round(up(value)), width, 1);
    Object.assign(context, { fillStyle: colours.muted }).fillText(`${value}${unit}`, PLOT_MARGIN - 6, up(value) + 4);
  }
  for (const share of [0.25, 0.5, 0.75, 1]) context.fillText(`${Math.round(end * share)} s`, across(end * share) - 2, height - 4);
  const isPicked = (row) => isByUav && row + 1 === picked;
  const isFaint = (row) => isByUav && picked && !isPicked(row);
  for (const row of [...lines.keys()].sort((a, b) => isPicked(a) - isPicked(b))) {
    context.beginPath();
    lines[row].forEach((value, k, values) => {
      if (Number.isNaN(value)) return;
      if (Number.isNaN(values[k - 1] ?? NaN)) context.moveTo(across(times[k]) - 1, up(value)); // a lone point shows too
      else if (steps) context.lineTo(across(times[k]), up(values[k - 1]));
      context.lineTo(across(times[k]), up(value));
    });
    const strokeStyle = !isByUav ? colours.strong : isFaint(row) ? colours.line : lineColour(row);
    Object.assign(context, { strokeStyle, lineWidth: isPicked(row) ? 2.5 : isByUav ? 1 : 2 }).stroke();
  }
  Object.assign(context, { fillStyle: colours.noFly, strokeStyle: colours.halo, lineWidth: 3, textAlign: "left" });
  for (const [name, value] of Object.entries(limits)) {
    for (let left = PLOT_MARGIN; left < width; left += 8) context.fillRect(left, Math.round(up(value)), 5, 1);
    const label = [`${name} ${value}${unit}`, PLOT_MARGIN + 4, up(value) + (value > most / 2 || value === least ? -3 : 11)];
    context.strokeText(...label);
    context.fillText(...label);
  }
  const named = !isByUav ? [] : picked ? [picked - 1] : count <= MOST_NAMED ? [...lines.keys()] : [];
  plot.tags = placeTags(plot, named, across, up, width);
  Object.assign(context, { textAlign: "center", font: `700 ${context.font.replace("11px", "10px")}`, lineWidth: 1 });
  for (const { row, x, y } of plot.tags) {
    context.beginPath();
    context.arc(x, y, TAG, 0, 2 * Math.PI);
    Object.assign(context, { fillStyle: lineColour(row) }).fill();
    context.stroke();
    Object.assign(context, { fillStyle: "#fff" }).fillText(row + 1, x, y + 3.5);
  }
}

/** Return where on its line each UAV's number goes: clear of the other numbers, and where the other lines are farthest. */
function placeTags(plot, rows, across, up, width) {
  const tags = [];
  const moments = plot.times.filter((time) => across(time) > PLOT_MARGIN + TAG && across(time) < width - TAG);
  const stride = Math.ceil(moments.length / 120);
  for (const row of rows) {
    const choices = (moments.length ? moments : plot.times).filter((_, k) => k % (stride || 1) === 0).flatMap((time) => {
      const [x, y] = [across(time), up(valueAt(plot, row, time))];
      if (Number.isNaN(y)) return [];
      const toTags = Math.min(2.5 * TAG, ...tags.map((tag) => Math.hypot(tag.x - x, tag.y - y)));
      const toLines = rows.map((other) => Math.abs(up(valueAt(plot, other, time)) - y)).filter((gap, k) => rows[k] !== row && gap >= 0);
      return [{ row, x, y, merit: 10 * toTags + Math.min(3 * TAG, ...toLines) + x / width }];
    });
    if (choices.length) tags.push(choices.reduce((best, each) => (each.merit > best.merit ? each : best)));
  }
  return tags;
}

function markPlots(time, picked) {
  for (const mark of document.querySelectorAll("#plots b, #lanes b")) {
    mark.style.left = `calc(${PLOT_MARGIN}px + (100% - ${PLOT_MARGIN + 1}px) * ${time / (end || 1)})`;
  }
  for (const plot of run.plots) {
    const value = plot.by_uav && !picked ? NaN : valueAt(plot, plot.by_uav ? picked - 1 : 0, time);
    const figure = plot.unit === "%" ? chanceInWords(value / 100) : `${Number(value.toPrecision(3))}${plot.unit}`; // 99.96% is not 100%
    const words = Number.isNaN(value) ? "" : `${plot.by_uav ? `UAV ${picked}: ` : ""}${figure}`;
    plot.output.textContent = plot.by_uav && !picked && count > MOST_NAMED ? "pick a UAV" : words;
  }
}
