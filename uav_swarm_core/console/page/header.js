/** The top of the page: how the mission stands, the commands for the whole fleet, and the banner when nothing is live. */
import { CALL_OFF, give } from "./commands.js";
import { byId, clock, once, percent, roughly, set, write } from "./dom.js";

const TONES = { flying: "good", paused: "warn", returning: "warn", landing: "warn" };
const STATES = { silent: "Base silent", offline: "Not connected", ended: "Ended" };

export function setUpHeader(setup) {
  write(byId("name"), setup.name);
  byId("simulated").hidden = !setup.simulated;
  byId("view-only").hidden = setup.operator;
  for (const name of ["start", "pause", "resume", "return_home", "land"]) byId(name).onclick = once(() => give({ do: name }));
  byId("call-off").onclick = () => give({ do: "land" }, CALL_OFF);
}

export function showHeader(view) {
  const { picture, setup, state } = view;
  const tone = state === "live" ? (TONES[picture.stage] ?? "") : state === "ended" ? "muted" : "bad";
  set(byId("phase"), { textContent: STATES[state] ?? picture.phase, className: `pill ${tone}` });
  write(byId("clock"), clock(picture.time));
  write(byId("aloft"), `${picture.uavs.filter(({ airborne }) => airborne).length} of ${setup.count}`);
  write(byId("progress-name"), picture.chance === null ? "Done" : "Chance so far");
  write(byId("progress"), percent(picture.chance ?? picture.share ?? 0));
  set(byId("progress-gauge"), { title: picture.chance === null ? "" : "The chance that the person would have been noticed by now" });
  showCommands(view);
  showBanner(view);
}

function showCommands({ picture, setup, state, connection }) {
  const { stage, preflight } = picture;
  const isReachable = connection.isOpen && !picture.silent; // these few are worth trying even if the picture is late
  const isWaiting = stage === "waiting";
  const offer = (id, isShown, isTaken) => set(byId(id), { hidden: !isShown, disabled: !(isTaken && isReachable) });
  set(byId("fleet-commands"), { hidden: !setup.operator || state === "ended" });
  offer("start", isWaiting, state === "live" && !preflight?.objections.length);
  offer("call-off", isWaiting, true);
  offer("pause", !isWaiting && stage !== "paused", stage === "flying");
  offer("resume", stage === "paused", state === "live");
  offer("return_home", !isWaiting, ["flying", "paused"].includes(stage));
  offer("land", !isWaiting, ["flying", "paused", "returning"].includes(stage));
}

export function showBanner(view) {
  const [tone, title, text] = bannerOf(view) ?? ["", "", ""];
  set(byId("banner"), { hidden: !title, className: tone });
  write(byId("banner-title"), title);
  write(byId("banner-text"), text);
}

function bannerOf({ picture, setup, state, connection }) {
  if (state === "ended") {
    const { good, verdict, report } = picture.end;
    return [good ? "good" : "warn", "The run has ended.", report ? `${verdict}\nReport: ${report}` : verdict];
  }
  if (state === "offline") {
    if (connection.isLockedOut) return ["bad", "This address no longer opens the console.", "Nothing here is live. Use the address that the new run printed."];
    if (connection.isFull) return ["bad", "Too many browsers have this address open.", "Nothing here is live. Close one of them."];
    const age = picture ? `What you see is ${roughly(connection.age)} old. ` : "";
    return ["bad", "No connection to the console.", `${age}Trying again…`];
  }
  if (state !== "silent") return null;
  if (picture.silent.seconds === null) return ["warn", "Waiting for the base.", "It has not been heard yet."];
  if (picture.silent.stalled && setup.simulated) return ["warn", "The simulator is busy planning.", "Its clock stands still, and commands can be given again in a moment."];
  return ["bad", `The base has been silent for ${roughly(picture.silent.seconds)}.`, "No command can be given until it is back, and none is kept for later."];
}
