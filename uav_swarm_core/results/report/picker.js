/** A button for each UAV, in the colour that it has on the map, and a line on the fleet or on the one that is picked. */
const batteries = run.plots.find(({ title }) => title === "Energy of each UAV");
const badges = [];

/** `onPick` takes a UAV's number, or null for all. */
function listUavs(onPick) {
  add(byId("picker"), "span", { className: "muted", textContent: "Follow", ariaHidden: true });
  for (let number = 0; number <= count; number++) {
    const label = add(byId("picker"), "label");
    const button = add(label, "input", { type: "radio", name: "uav", checked: !number, ariaLabel: number ? `UAV ${number}` : "All UAVs" });
    button.addEventListener("change", () => onPick(number || null));
    badges.push(add(label, "span", { className: "badge", textContent: number || "All", ariaHidden: true }));
  }
}

function markPicked(number) {
  const badge = badges[number ?? 0];
  badge.previousSibling.checked = true;
  badge.scrollIntoView({ block: "nearest", inline: "nearest" });
}

function linkInWords({ state, flying, hop, margin }) {
  if (state === "cut") return "cut off from the base";
  if (!flying || state === "stale") return "";
  const spare = margin === undefined ? "" : margin <= links.blocked ? ", blocked" : `, margin ${margin.toFixed(1)} dB`;
  return `link to ${hop ? `UAV ${hop}` : "the base"}${spare}`;
}

function uavInWords(uav, time, map) {
  const { number, role, flying, place } = uav;
  if (role === "gap") return [`UAV ${number}: no record of this moment`];
  return [
    `UAV ${number}: ${role === "ground" ? "on the ground" : role}`,
    flying && `${Math.max(0, Math.round(place[2] - map.groundAt(...place)))} m above the ground`,
    batteries && `battery ${Math.round(valueAt(batteries, number - 1, time))}%`,
    linkInWords(uav),
  ];
}

function fleetInWords(uavs, time) {
  const [flying, phase] = [uavs.filter((uav) => uav.flying), run.phases.findLast(([since]) => since <= time)];
  const cut = flying.filter(({ state }) => state === "cut").length;
  return [
    phase && `Phase: ${phase[1].replaceAll("_", " ")}`,
    `${flying.length} flying${flying.length ? `, ${flying.filter(({ hop }) => hop >= 0).length} linked` : ""}${cut ? `, ${cut} cut off` : ""}`,
    overlay.nodes && `${marksAt(time).done} of ${overlay.nodes.length} nodes visited`,
    search && `chance so far ${chanceInWords(search.chances[instantAt(time, search.times)])}${search.priors.length > 1 ? ", by the first prior" : ""}`,
  ];
}

function describeMoment(time, map) {
  const { uavs, picked } = map.shown;
  for (const { number, role, state } of uavs) {
    const [badge, title] = [badges[number], `UAV ${number}: ${role}${state === "cut" ? ", cut off" : ""}`];
    if (badge.parentNode.title === title) continue;
    badge.parentNode.title = title;
    badge.classList.toggle("cut", state === "cut");
    Object.assign(badge.style, { background: map.colourOf(role), color: SwarmMap.inkOn(map.colourOf(role)) });
  }
  const [words, meant] = picked ? [uavInWords(uavs[picked - 1], time, map), [uavs[picked - 1]]] : [fleetInWords(uavs, time), uavs];
  byId("moment").textContent = words.filter(Boolean).join(" · ");
  byId("moment").classList.toggle("bad", meant.some(({ state }) => state === "cut"));
}
