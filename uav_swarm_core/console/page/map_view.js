/** From a picture to what the map draws. */
import { roughly } from "./dom.js";

const TRAIL = 20; // seconds

/** Return what shows a view on the map. */
export function mapView(map) {
  const trails = new Map(); // by UAV: where it was at each whole second
  let inForce = "";

  function trailOf({ number, place, airborne, stale }, time) {
    const trail = (airborne && !stale && trails.get(number)?.filter(([then]) => then > time - TRAIL && then <= time)) || [];
    if (!trail.length || time >= trail.at(-1)[0] + 1) trail.push([time, place]);
    trails.set(number, trail);
    return [...trail.map(([, then]) => then), place];
  }

  return ({ picture, setup, isFrozen, lag, state }, searched) => {
    const uavs = picture.uavs.filter(({ place }) => place).map((uav) => ({
      number: uav.number,
      place: uav.place,
      role: uav.role,
      flying: uav.airborne,
      state: uav.stale || isFrozen ? "stale" : uav.role === "alone" ? "cut" : "live",
      hop: uav.airborne ? uav.parent : null,
      margin: uav.margin,
      trail: isFrozen ? null : trailOf(uav, picture.time),
      label: uav.stale && uav.airborne && state !== "ended" ? `${roughly(uav.age + lag)} ago` : null,
    }));
    const finds = picture.finds.map(({ number, x, y, lost, dismissed }) => ({ number, place: [x, y], lost, dismissed }));
    const changes = { uavs, finds, ...(searched && { searched }) };
    if (inForce !== JSON.stringify(picture.force)) { // these repaint the ground
      inForce = JSON.stringify(picture.force);
      const { prior } = picture.force;
      Object.assign(changes, picture.force, { prior: !prior ? setup.site.prior : prior.last_seen ? prior : null });
    }
    map.show(changes);
  };
}
