/** The plots under the map. Each is drawn once; a line marks the moment shown, and a click goes there. */
const PLOT_MARGIN = 62;
const MOST_NAMED = 12; // UAVs whose colours can be told apart

function addPlot({ title, least, most, unit, lines, steps, limits, times }) {
  times ??= run.plotTimes;
  const figure = byId("plots").appendChild(document.createElement("figure"));
  figure.appendChild(document.createElement("figcaption")).textContent = title;
  const canvas = figure.appendChild(document.createElement("canvas"));
  figure.appendChild(document.createElement("b"));
  Object.assign(canvas, { role: "img", ariaLabel: title });
  canvas.addEventListener("click", ({ offsetX }) => {
    show((end * Math.max(0, offsetX - PLOT_MARGIN)) / (canvas.clientWidth - PLOT_MARGIN));
  });
  const series = lines.map((line) => unpack(line, Float32Array));
  return () => {
    const [width, height, ratio] = [canvas.clientWidth, canvas.clientHeight, window.devicePixelRatio];
    [canvas.width, canvas.height] = [width * ratio, height * ratio];
    const context = canvas.getContext("2d");
    context.scale(ratio, ratio);
    const across = (time) => PLOT_MARGIN + ((width - PLOT_MARGIN) * time) / (end || 1);
    const up = (value) => height - 20 - ((height - 30) * (value - least)) / (most - least);
    Object.assign(context, { font: "11px system-ui, sans-serif", textAlign: "right" });
    for (const value of steps && most % 2 ? [0, most] : [least, least < 0 ? 0 : most / 2, most]) {
      context.fillStyle = "#dde1e6";
      context.fillRect(PLOT_MARGIN, up(value), width, 1);
      context.fillStyle = "#5b6875";
      context.fillText(`${value}${unit}`, PLOT_MARGIN - 6, up(value) + 4);
    }
    for (const share of [0.25, 0.5, 0.75, 1]) context.fillText(`${Math.round(end * share)} s`, across(end * share) - 2, height - 5);
    series.forEach((values, index) => {
      context.beginPath();
      values.forEach((value, k) => {
        if (Number.isNaN(value)) return;
        if (Number.isNaN(values[k - 1] ?? NaN)) context.moveTo(across(times[k]) - 1, up(value)); // a lone point shows too
        else if (steps) context.lineTo(across(times[k]), up(values[k - 1]));
        context.lineTo(across(times[k]), up(value));
      });
      context.strokeStyle = series.length > 1 ? `hsl(${(index * 137.5) % 360} 60% 45%)` : COLOURS.link;
      context.lineWidth = series.length > 1 ? 1 : 1.5;
      context.stroke();
      if (series.length > 1 && series.length <= MOST_NAMED) {
        context.fillStyle = context.strokeStyle;
        context.fillText(index ? index + 1 : "UAV 1", width - 4 - 20 * (series.length - 1 - index), 9);
      }
    });
    Object.assign(context, { fillStyle: COLOURS.noFly, strokeStyle: "#fff", lineWidth: 3, textAlign: "left" });
    for (const [name, value] of Object.entries(limits)) {
      for (let left = PLOT_MARGIN; left < width; left += 8) context.fillRect(left, Math.round(up(value)), 5, 1);
      const label = [`${name} ${value}${unit}`, PLOT_MARGIN + 4, up(value) + (value > most / 2 || value === least ? -3 : 11)];
      context.strokeText(...label);
      context.fillText(...label);
    }
  };
}

function markPlots(time) {
  for (const mark of document.querySelectorAll("#plots b, #lanes b")) {
    mark.style.left = `calc(${PLOT_MARGIN}px + (100% - ${PLOT_MARGIN}px) * ${time / (end || 1)})`;
  }
}

const plotters = [drawLanes, ...run.plots.map(addPlot)];
const drawPlots = () => plotters.forEach((plot) => plot());
window.addEventListener("resize", drawPlots);
describeRun();
describeSite();
drawPlots();
show(0);
