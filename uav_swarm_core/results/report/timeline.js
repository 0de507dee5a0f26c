/** The run's events: a list that follows the replay, marks over the slider, and a lane for each kind among the plots. */
const EVENT_COLOURS = {
  phase: "#5c6bc0", command: "#1a66d2", refusal: "#b97800", "take-off": "#2e8b57", landing: "#8d6e63", find: "#8e3fc0", "lost find": "#d92d20",
  target: "#d81b60", fault: "#e8710a", loss: "#d92d20", outage: "#d92d20", gap: "#8793a0", violation: "#a01010",
};
const ROUTINE = ["phase", "take-off", "landing", "target"]; // these get no mark over the slider
const MOST_TICKS = 300;
const LANE = 17; // pixels
const events = run.events.map(([time, kind, text, lasts], k) => ({ time, kind, text, lasts, uavs: run.eventUavs[k] }));
const kinds = Object.keys(EVENT_COLOURS).filter((kind) => events.some((event) => event.kind === kind));
const kindsOff = new Set();
let [listed, currentEvent, tabStop] = [events, null, null];

/** `onTime` goes to a time, and `onFilter` is called when a kind is switched on or off. */
function listEvents(onTime, onFilter) {
  const choose = (event) => {
    onTime(event.time);
    setCurrent(event); // it may not be the last of those at its time
  };
  for (const event of events) {
    event.item = add(byId("events"), "li");
    event.item.style.borderColor = EVENT_COLOURS[event.kind];
    event.button = add(event.item, "button", { tabIndex: -1, onclick: () => choose(event) });
    add(event.button, "time", { textContent: seconds(event.time) });
    event.button.append(event.text);
  }
  byId("events").addEventListener("keydown", (press) => {
    const at = listed.findIndex(({ button }) => button === press.target);
    const next = { ArrowUp: at - 1, ArrowDown: at + 1, Home: 0, End: listed.length - 1 }[press.key];
    if (next === undefined) return;
    press.preventDefault();
    listed[next]?.button.focus();
    listed[next]?.button.click();
  });
  for (const kind of kinds) {
    const label = add(byId("kinds"), "label");
    const box = add(label, "input", { type: "checkbox", checked: true });
    box.style.accentColor = EVENT_COLOURS[kind];
    box.addEventListener("change", () => {
      kindsOff[box.checked ? "delete" : "add"](kind);
      onFilter();
    });
    label.append(`${kind} (${events.filter((event) => event.kind === kind).length})`);
  }
  byId("lanes").addEventListener("click", (click) => onTime(timeUnder(click)));
  const omitted = run.eventCount - events.length;
  if (omitted) byId("omitted").textContent = `${omitted} later events of the commonest kinds are not shown.`;
}

/** Keep the kinds that are switched on. With a UAV picked, keep only its events and those of the whole run. */
function filterEvents(picked) {
  for (const { item, kind, uavs } of events) item.hidden = kindsOff.has(kind) || Boolean(picked && uavs.length && !uavs.includes(picked));
  listed = events.filter(({ item }) => !item.hidden);
  const share = listed.length < events.length ? `${listed.length} of ${events.length}` : events.length;
  document.querySelector("#filter summary").textContent = `Filter: ${share} event${events.length === 1 ? "" : "s"}${picked ? `, for UAV ${picked}` : ""}`;
  byId("ticks").replaceChildren();
  for (const { time, kind, lasts } of listed.filter((event) => !ROUTINE.includes(event.kind)).slice(0, MOST_TICKS)) {
    const [left, width] = [time, lasts].map((part) => `${(100 * part) / (end || 1)}%`);
    Object.assign(add(byId("ticks"), "i").style, { left, width, background: EVENT_COLOURS[kind] });
  }
  setCurrent(null);
}

function drawLanes(colours) {
  const canvas = byId("lanes").firstChild;
  canvas.style.height = `${LANE * kinds.length + 8}px`;
  const [context, width] = [Object.assign(contextOf(canvas), { fillStyle: colours.muted }), canvas.clientWidth];
  kinds.forEach((kind, lane) => context.fillText(kind, PLOT_MARGIN - 6, LANE * (lane + 1)));
  const scale = (width - PLOT_MARGIN) / (end || 1);
  for (const { time, kind, lasts } of listed) {
    context.fillStyle = EVENT_COLOURS[kind];
    const left = Math.min(PLOT_MARGIN + time * scale, width - 3);
    context.fillRect(left, LANE * kinds.indexOf(kind) + 7, Math.max(3, lasts * scale), LANE - 5);
  }
}

/** The list is one stop of the Tab key, which lands on the current event. */
function setCurrent(event) {
  currentEvent?.item.removeAttribute("aria-current");
  if (tabStop) tabStop.tabIndex = -1;
  [currentEvent, tabStop] = [event, (event ?? listed[0])?.button];
  event?.item.setAttribute("aria-current", "true");
  if (tabStop) tabStop.tabIndex = 0;
}

/** Mark the latest event, and scroll to it unless the user is in the list. */
function markEvents(time) {
  const [latest, list] = [listed.findLast((event) => event.time <= time), byId("events")];
  if (latest?.time === currentEvent?.time) return;
  setCurrent(latest);
  if (!list.matches(":hover, :focus-within")) list.scrollTop = latest ? latest.item.offsetTop - list.clientHeight / 2 : 0;
}
