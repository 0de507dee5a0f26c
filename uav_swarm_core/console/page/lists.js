/** The tabs beside the map, and the lists of preflight checks, finds and commands. */
import { give } from "./commands.js";
import { byId, clock, keyedList, make, set, write } from "./dom.js";

const TABS = ["preflight", "uavs", "finds", "log"];
const SOURCES = { console: "the console", scenario: "the scenario", service: "a ROS service", call: "uav-swarm call", interrupt: "Ctrl-C" };

export function openTab(chosen) {
  for (const name of TABS) {
    set(byId(`tab-${name}`), { ariaSelected: String(name === chosen) });
    set(byId(name), { hidden: name !== chosen });
  }
}

/** Return what shows the lists. `onShow` gets the number of a find that the operator wants to see. */
export function lists(setup, onShow) {
  for (const name of TABS) byId(`tab-${name}`).onclick = () => openTab(name);
  openTab("uavs");
  byId("share").hidden = !setup.onlookers;
  Object.assign(byId("onlookers"), { value: setup.onlookers ?? "", onfocus: ({ target }) => target.select() });
  const showChecks = keyedList(byId("checks"), ([, text]) => text, (line) => ([className, textContent]) => set(line, { className, textContent }));
  const showFinds = keyedList(byId("find-list"), ({ number }) => number, (card) => buildFind(card, onShow));
  const showReceipts = keyedList(byId("receipts"), ({ number }) => number, buildReceipt);

  return (view) => {
    const { preflight, finds, receipts, refusals } = view.picture;
    if (byId("tab-preflight").hidden === Boolean(preflight)) {
      byId("tab-preflight").hidden = !preflight;
      openTab(preflight ? "preflight" : "uavs");
    }
    if (preflight) showChecks(preflightLines(preflight, view));
    const standing = finds.filter(({ dismissed }) => !dismissed).length;
    set(byId("tab-finds"), { textContent: standing ? `Finds (${standing})` : "Finds", hidden: "dismiss" in refusals && !finds.length });
    showFinds(finds, view);
    showReceipts(receipts.toReversed());
  };
}

function preflightLines({ objections, checks }, { picture, setup, state }) {
  const { shortfalls, facts } = checks ?? { shortfalls: [], facts: ["Checking whether the fleet suffices…"] };
  const next = setup.operator ? "Nothing flies until you press Start." : "Nothing flies until the operator starts it.";
  const [tone, text] =
    state !== "live" ? ["", "This list is out of date."]
    : objections.length ? ["bad", "Not ready. The mission cannot start until what is marked ✕ has been mended."]
    : shortfalls.length ? ["warn", `The fleet can fly, but it will not manage all of the job. ${next}`]
    : ["good", `The fleet is ready. ${next}`];
  set(byId("readiness"), { className: `notice ${tone}`, textContent: text });
  const passed = state === "live" && !objections.length ? [`${picture.uavs.filter(({ stale }) => !stale).length} of ${setup.count} UAVs are heard, and the base has no objection.`] : [];
  return Object.entries({ objection: objections, shortfall: shortfalls, passed, fact: facts }).flatMap(([kind, lines]) => lines.map((line) => [kind, line]));
}

function buildFind(card, onShow) {
  const [title, story, place] = [make("strong", card), make("p", card, { className: "muted" }), make("p", card, { className: "place figure" })];
  const buttons = make("div", card, { className: "buttons" });
  const [look, dismiss] = ["Show", "Dismiss"].map((textContent) => make("button", buttons, { textContent }));
  return (find, { picture, setup, state, canCommand }) => {
    set(card, { id: `find-${find.number}`, className: find.dismissed ? "muted" : "" });
    write(title, `Find ${find.number}${find.state && `, ${find.state}`}`);
    const [when, who] = [find.time === null ? "" : ` at ${clock(find.time)}`, find.finder ? ` by UAV ${find.finder}` : ""];
    write(story, `Found${when}${who}.${find.seen === null ? "" : ` Last seen at ${clock(find.seen)}.`}`);
    write(place, find.mgrs ? `${find.latitude.toFixed(6)}, ${find.longitude.toFixed(6)}\nMGRS ${find.mgrs}` : `x ${find.x} m, y ${find.y} m`);
    set(dismiss, { hidden: find.dismissed || !setup.operator || state === "ended" || "dismiss" in picture.refusals, disabled: !canCommand });
    look.onclick = () => onShow(find.number);
    dismiss.onclick = () => give({ do: "dismiss", target: find.number });
  };
}

function buildReceipt(line) {
  const [time, title, outcome] = [make("span", line, { className: "muted figure" }), make("strong", line), make("span", line)];
  const detail = make("p", line);
  return ({ time: seconds, sentence, source, accepted, reply, reach, everywhere }) => {
    write(time, clock(seconds));
    write(title, sentence);
    set(outcome, { className: `pill ${!accepted ? "bad" : everywhere ? "good" : "warn"}`, textContent: accepted ? "Accepted" : "Refused" });
    write(detail, `${accepted ? reach : reply} From ${Object.hasOwn(SOURCES, source) ? SOURCES[source] : source}.`);
  };
}
