/** What came of the run: its verdict, who was found and where, and its figures. */
const LABELS = {
  time: ["Goal met after", seconds],
  duration: ["Run ended after", seconds],
  linked_fraction: ["Time that all were linked", (share) => `${Math.floor(share * 1000) / 10}%`],
  min_separation: [`Closest approach (limit ${run.separation} m)`, (metres) => `${metres.toFixed(2)} m`],
  min_clearance: [`Least height above ground${run.clearance ? ` (limit ${run.clearance} m)` : ""}`, (metres) => `${metres.toFixed(1)} m`],
  max_speed: ["Highest speed", (speed) => `${speed.toFixed(2)} m/s`],
  max_acceleration: ["Highest acceleration", (value) => `${value.toFixed(2)} m/s²`],
  uavs_used: ["UAVs flown", String],
  uavs_flying: ["UAVs aloft at the end", String],
  uavs_lost: ["UAVs lost", String],
  mean_coverage: ["Covered after the first quarter", (share) => `${(share * 100).toFixed(1)}%`],
  mean_targets_held: ["Held after the first quarter", (share) => `${(share * 100).toFixed(1)}%`],
  ground_seen: ["Share of the ground seen", (share) => `${Math.floor(share * 100)}%`],
  chance_found: ["Chance that the person would have been noticed", chanceInWords],
  chance_so_far: ["Chance so far, as the base reckons it", chanceInWords],
  seconds_to_half: ["Chance of 50% after", seconds],
  seconds_to_four_fifths: ["Chance of 80% after", seconds],
  seconds_to_95_percent: ["Chance of 95% after", seconds],
  targets_reported: ["Finds", String],
  targets_found: ["Scenario's targets seen", String],
  targets_held: ["Of those, held at the end", String],
  seconds_covered: ["Nine tenths covered for", seconds],
  first_sweep: ["Ground in reach searched after", seconds],
  longest_outage: ["Longest loss of a link", seconds],
  median_outage: ["Median loss of a link", seconds],
  bytes_sent: ["Sent by all radios", (bytes) => (bytes < 1e6 ? `${(bytes / 1e3).toFixed(1)} kB` : `${(bytes / 1e6).toFixed(1)} MB`)],
  delivered: ["Frames in reach that arrived", (share) => `${Math.floor(share * 1000) / 10}%`],
  report_delay: ["Median delay of a report", (delay) => `${delay.toFixed(2)} s`],
  mean_revisit: ["Mean time between visits", seconds],
  longest_revisit: ["Longest time between visits", seconds],
};

function fill(table, rows) {
  for (const cells of rows) {
    const row = table.insertRow();
    for (const text of cells) row.insertCell().textContent = text;
  }
}

function describeRun() {
  const mission = `${run.mission.type}${run.mission.method ? ` (${run.mission.method})` : ""}`.replaceAll("_", " ");
  document.title = byId("title").textContent = `${run.name}: ${mission}`;
  Object.assign(byId("verdict"), { textContent: run.verdict.text, className: `notice ${run.verdict.tone}` });
  const shown = ([name, value]) =>
    typeof value === "number" && !/^(version|progress|target_\d.*)$/.test(name) && (run.targets.length || !/targets_(found|held|circled)/.test(name));
  fill(byId("figures"), Object.entries(summary).filter(shown).map(([name, value]) => {
    const [label, format] = LABELS[name] ?? [name[0].toUpperCase() + name.slice(1).replaceAll("_", " "), String];
    return [label, format(value)];
  }));
}

function describeSite() {
  const rows = [];
  if (site.relief) {
    const [lowest, highest] = [site.relief.lowest, site.relief.highest].map((z) => Math.round(z + site.origin[2]));
    rows.push(["Elevation", `${lowest} to ${highest} m`]);
  }
  const [wind, forecast] = [site.wind, run.forecast ?? [0, 0]].map(SwarmMap.windInWords);
  if (run.forecast || forecast !== wind) rows.push(["Wind", wind]);
  if (forecast !== wind) rows.push(["Wind that was forecast", forecast]);
  fill(byId("conditions"), rows);
  byId("site").hidden = !rows.length;
}

/** Add a find or a target. Each form of its position is selected by one click, to be copied. */
function addPerson(list, name, story, { x, y, latitude, longitude, mgrs }, onClick) {
  const item = add(list, "li");
  add(item, "button", { className: "quiet", textContent: name, title: "Show it on the map" }).addEventListener("click", onClick);
  const words = story.filter(Boolean).join(", ").replace(/ (?=[sm]\b)|(?<=UAV) /g, "\u00a0"); // no line ends within "3 s" or "UAV 3"
  add(item, "span", { textContent: words });
  const forms = [latitude !== null && `${latitude.toFixed(6)}, ${longitude.toFixed(6)}`, mgrs && `MGRS ${mgrs}`, `x ${x.toFixed(1)}, y ${y.toFixed(1)} m`];
  const place = add(item, "p", { className: "figure" });
  for (const textContent of forms.filter(Boolean)) add(place, "span", { textContent });
}

/** `goTo` takes a time, and the place to have in view. */
function listPeople(goTo) {
  const whenAndWho = ({ time, finder }) => [time !== null && `at ${seconds(time)}`, finder && `by UAV ${finder}`].filter(Boolean).join(" ");
  for (const find of run.finds) {
    const story = [whenAndWho(find), find.state, find.seen !== null && `last seen at ${seconds(find.seen)}`];
    addPerson(byId("finds"), `Find ${find.number}`, story, find, () => goTo(find.trail[0][0], find.trail[0].slice(1, 3)));
  }
  for (const target of run.targets) {
    const [x, y] = target.position;
    const walked = target.to && target.speed && `walked here from x ${x.toFixed(1)}, y ${y.toFixed(1)} m`;
    const [story, time] = [[target.time === null ? "never in view" : `first in view ${whenAndWho(target)}`, walked], target.time ?? end];
    addPerson(byId("targets"), `Scenario's target ${target.number}`, story, target, () => goTo(time, targetAt(target, time)));
  }
  byId("found").hidden = !run.finds.length && !run.targets.length;
}
