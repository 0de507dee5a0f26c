/** The run's data, and what it says of any moment, in the forms that `SwarmMap.show` takes. */
"use strict";
const byId = (id) => document.getElementById(id);
const add = (parent, tag, properties = {}) => parent.appendChild(Object.assign(document.createElement(tag), properties));
const seconds = (value) => `${value.toFixed(1)} s`;
const chanceInWords = (chance) => `${Math.floor(chance * 1000 + 1e-6) / 10}%`;

const run = JSON.parse(byId("run").textContent);
const { unpack } = SwarmMap;
const { site, times, count, summary, overlay, search } = run;
const end = times.at(-1);
const positions = unpack(run.positions, Float32Array); // [instant][uav][x, y, z], from the base
const hops = unpack(run.hops, Int16Array); // [instant][uav]: the next hop on a shortest path to the base, or -1
const roles = unpack(run.roles, Uint8Array);
const links = run.links && { ...run.links, parents: unpack(run.links.parents, Int16Array), tenths: unpack(run.links.tenths, Int16Array) };
const TRAIL_SECONDS = 12;
const MOST_TRAILS = 50; // UAVs

/** Return the index of the last of some times that is no later than a time. */
function instantAt(time, among = times) {
  let [low, high] = [0, among.length - 1];
  while (low < high) {
    const middle = Math.ceil((low + high) / 2);
    if (among[middle] <= time) low = middle;
    else high = middle - 1;
  }
  return low;
}

function placeOf(row, instant, share = 0) {
  const [now, next] = [instant, Math.min(instant + 1, times.length - 1)].map((k) => (k * count + row) * 3);
  const along = (axis) => positions[now + axis] + share * (positions[next + axis] - positions[now + axis]);
  return [along(0) + site.base[0], along(1) + site.base[1], along(2)];
}

/** Return the link that a UAV used about a time, or null if none is recorded. One that has just taken off has its first. */
function linkOf(row, time) {
  const now = links && Math.floor(time / links.step) * count + row;
  const at = links && [now, now + count, now - count].find((index) => links.parents[index] >= 0);
  return Number.isInteger(at) ? { hop: links.parents[at], margin: links.tenths[at] / 10 } : null;
}

/** The picked UAV trails its whole track. So do all at the end if none flies, or the map would show nothing of the flight. */
function uavsAt(time, picked) {
  const instant = instantAt(time);
  const share = Math.min(1, Math.max(0, (time - times[instant]) / (times[instant + 1] - times[instant] || 1)));
  const uavs = Array.from({ length: count }, (_, row) => {
    const [role, hop] = [run.roleNames[roles[instant * count + row]], hops[instant * count + row]];
    const flying = role !== "ground" && role !== "lost";
    const state = role === "gap" ? "stale" : flying && hop < 0 ? "cut" : "live";
    const link = (flying && hop >= 0 && linkOf(row, time)) || { hop };
    return { number: row + 1, role, flying, state, place: placeOf(row, instant, share), label: role === "gap" && "no record", ...link };
  });
  const [relied, isOver] = [new Set(uavs.map(({ flying, hop }) => flying && hop)), time >= end && !uavs.some(({ flying }) => flying)];
  for (const uav of uavs) {
    if (!uav.flying && !relied.has(uav.number)) uav.hop = null;
    if (uav.number !== picked && (count > MOST_TRAILS || !(uav.flying || isOver))) continue;
    const since = uav.number === picked || isOver ? -1 : time - TRAIL_SECONDS;
    uav.trail = [uav.place];
    for (let k = instant; k >= 0 && times[k] > since; k--) uav.trail.push(placeOf(uav.number - 1, k));
  }
  return uavs;
}

function targetAt({ position, to, speed }, time) {
  if (!to) return position;
  const share = Math.min(1, (speed * time) / (Math.hypot(to[0] - position[0], to[1] - position[1]) || 1));
  return position.map((start, axis) => start + share * (to[axis] - start));
}

/** Return each find where the base then had it. */
function findsAt(time, dismissed) {
  return run.finds.flatMap(({ number, trail }) => {
    const latest = trail.findLast(([since]) => since <= time);
    return latest ? [{ number, place: latest.slice(1, 3), lost: latest[3], dismissed: dismissed.includes(number) }] : [];
  });
}

// The two below return the same object for as long as nothing changes, so that the map does not paint the ground anew.
const spots = overlay.nodes ?? overlay.cells;
let [marks, searched] = [null, null];

function marksAt(time) {
  if (!spots) return null;
  const isDone = ([, , when]) => when !== null && when <= time;
  const done = spots.filter(isDone).length;
  if (done !== marks?.done) marks = { done, spacing: overlay.spacing, turn: overlay.turn, places: spots.map((spot) => [spot[0], spot[1], isDone(spot)]) };
  return marks;
}

const shadeChanges = search && unpack(search.changes, Uint32Array); // a cell × 256, plus its new level
for (const prior of search?.priors ?? []) prior.depths = unpack(prior.depths, Uint8Array);

/** Going forward changes only the cells that were looked at since; going back starts afresh. */
function searchedAt(time) {
  if (!search?.grid.rows || !search.grid.columns) return null;
  const [changed, prior] = [search.ends[instantAt(time, search.times)], search.priors.findLast(({ since }) => since <= time)];
  if (changed === searched?.changed && prior.depths === searched.depths) return searched;
  const from = searched?.changed <= changed ? searched : { changed: 0, noticed: new Uint8Array(prior.depths.length) };
  for (const change of shadeChanges.subarray(from.changed, changed)) from.noticed[change >>> 8] = (255 * (change & 255)) / search.levels;
  return (searched = { ...search.grid, ...prior, changed, noticed: from.noticed });
}

/** The shades are those of `shadedAt`, which may lag: painting them takes longer than all else. */
function sceneAt(time, picked, shadedAt) {
  const { noFly, area, look, prior, dismissed } = run.inForce.findLast(({ since }) => since <= time);
  const targets = run.targets.map((target) => ({ number: target.number, place: targetAt(target, time) }));
  return { uavs: uavsAt(time, picked), finds: findsAt(time, dismissed), targets, noFly, area, look, prior, marks: marksAt(time), searched: searchedAt(shadedAt) };
}
