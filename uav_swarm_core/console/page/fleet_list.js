/** A row for each UAV. */
import { give } from "./commands.js";
import { byId, keyedList, make, percent, roughly, set, write } from "./dom.js";

const NOTHING = "–";
const FRESH = 1.5; // seconds
const READING_TIME = 700; // milliseconds for which a row's figures keep still
export const ACTIONS = { recall: "Recall", release: "Release", clear: "Mark as down" };

/** Return what shows the rows. `onPick` gets a UAV's number. */
export function fleetList(map, onPick) {
  const show = keyedList(byId("rows"), ({ number }) => number, (row) => buildRow(row, map, onPick));
  return (view) => {
    set(byId("remark"), { hidden: !view.picture.remark || view.state === "ended", textContent: view.picture.remark });
    show(view.picture.uavs, view);
  };
}

function buildRow(row, map, onPick) {
  const pick = make("button", row, { className: "pick" });
  const [badge, doing] = [make("span", pick, { className: "badge" }), make("span", pick)];
  const action = make("button", row, { className: "quiet action" });
  const figures = make("div", row, { className: "figures figure" });
  const [battery, height, link, age] = ["battery", "height", "link", "age"].map((className) => make("span", figures, { className }));
  const [gauge, charge] = [make("i", battery, { className: "gauge" }), make("span", battery)];
  const [bars, margin] = [make("i", link), make("span", link)];
  height.title = "Above the ground";
  let [shown, shownAt] = ["", -Infinity];
  let [number, command] = [0, null];
  row.onclick = ({ target }) => (target === action ? give(command) : onPick(number));

  return (uav, view) => {
    const isStale = uav.stale || view.isFrozen;
    [number, command] = [uav.number, commandFor(uav, view)];
    const level = uav.parent === null || isStale ? "none" : map.linkLevel(uav.margin);
    const words = [uav.doing, chargeOf(uav, view), uav.height === null ? NOTHING : `${Math.round(uav.height)} m`, linkOf(uav), ageOf(uav, view)];
    const isPicked = view.picked === number;
    const state = [uav.doing, isStale && words.at(-1), isPicked, command?.do, view.state].join();
    if (state === shown && performance.now() < shownAt + READING_TIME && view.state === "live") return;
    [shown, shownAt] = [state, performance.now()];
    [doing, charge, height, margin, age].forEach((cell, index) => write(cell, words[index]));
    const colour = map.colourOf(uav.role);
    Object.assign(badge.style, isStale ? { background: "", color: "" } : { background: colour, color: SwarmMap.inkOn(colour) });
    write(badge, String(number));
    set(row, { id: `uav-${number}`, className: `${isStale ? "stale" : ""} ${isPicked ? "picked" : ""}` });
    set(pick, { ariaPressed: String(isPicked), ariaLabel: `UAV ${number}: ${uav.doing}` });
    set(doing, { className: `doing ${uav.tone}` });
    set(gauge, { hidden: uav.battery === null, className: uav.low ? "gauge low" : "gauge" });
    gauge.style.setProperty("--charge", uav.battery ?? 0);
    set(battery, { title: uav.left === null ? "" : "Flight time until its reserve. The way home comes out of it" });
    set(bars, { className: `bars ${level}` });
    set(link, { title: level === "none" ? "" : `A ${level} link. Its margin is ${uav.measured ? "measured" : "worked out from the map"}` });
    const label = ACTIONS[command?.do] ?? "";
    set(action, { hidden: !command, disabled: !view.canCommand, textContent: label, ariaLabel: `${label}: UAV ${number}` });
  };
}

/** Return the one command that a row offers. What an alert asks for stays here once that has been put away. */
function commandFor({ number, recalled, role }, { picture, setup, state }) {
  if (!setup.operator || state === "ended") return null;
  const asked = picture.alerts.find(({ command }) => command?.uav === number);
  if (asked) return asked.command;
  if (role === "lost" || "recall" in picture.refusals || !["waiting", "flying", "paused"].includes(picture.stage)) return null;
  return { do: recalled ? "release" : "recall", uav: number };
}

function chargeOf({ battery, left }, { setup }) {
  if (battery === null) return setup.batteries ? NOTHING : "unlimited";
  return left === null ? percent(battery) : `${percent(battery)} · ${roughly(left)}`;
}

function linkOf({ parent, margin, measured }) {
  if (parent === null) return "none";
  const strength = margin === null ? "" : `${measured ? "" : "≈"}${Math.round(margin)} dB `;
  return `${strength}${parent ? `via ${parent}` : "direct"}`;
}

function ageOf({ age }, { state, lag }) {
  if (age === null) return "never";
  if (state === "ended") return NOTHING;
  return age + lag < FRESH ? "now" : `${roughly(age + lag)} ago`;
}
