/** Giving a command: the question that comes first, if any, and the answer on the screen. */
import { byId, once, set, write } from "./dom.js";

const SHOWN_FOR = 6000; // milliseconds, for an answer that needs nothing more of the operator

/** For whatever arms or lands a vehicle, or cannot be undone: a title, what will happen, and the button. */
const QUESTIONS = {
  start: () => ["Start the mission?", "The UAVs arm and take off. Check that everybody stands clear of the pads.", "Start"],
  return_home: () => ["Call the whole fleet home?", "Every UAV flies back and lands on a pad. This ends the mission, and cannot be undone.", "Return home"],
  land: () => ["Land the whole fleet now?", "Every UAV lands on the nearest open ground, wherever it is. This ends the mission, and cannot be undone.", "Land now"],
  recall: ({ uav }) => [`Recall UAV ${uav}?`, "It flies home, lands, and stays down until you release it. The others go on.", "Recall"],
  release: ({ uav }) => [`Release UAV ${uav}?`, "It may arm and take off at once. Check that everybody stands clear of it.", "Release"],
  dismiss: ({ target }) => [`Dismiss find ${target}?`, "The UAVs that hold it go back to work, and it is not reported again. This cannot be undone.", "Dismiss"],
  clear: ({ uav }) => [`Is UAV ${uav} out of the air?`, "The others will fly where it was last heard. Say so only if you have seen it land, or know that it is gone.", "Mark as down"],
};
export const CALL_OFF = ["Call the mission off?", "No UAV takes off, and the run ends.", "Call off"];
const GRAVE = new Set(["land", "dismiss", "clear"]);

let followed = null; // the receipt that the answer is about
let lastSeen = null; // the number of the latest receipt
let clockOffset = 0; // seconds by which the console's clock is ahead of this page's
let longestWait; // seconds for an answer. The console itself gives up sooner
let pending = 0;
let timer;

/** Ask if that is called for, send the command, and show what became of it. Resolve to whether it was accepted. */
export async function give(command, question = QUESTIONS[command.do]?.(command)) {
  if (question && !(await ask(question, GRAVE.has(command.do)))) return false;
  followed = null;
  pending += 1;
  answer("sending", "Sending…", "");
  const headers = { "Content-Type": "application/json", "Sent-At": performance.now() / 1000 + clockOffset };
  const said = await fetch("command", { method: "POST", headers, body: JSON.stringify(command), signal: AbortSignal.timeout(1000 * longestWait) })
    .then((response) => response.json())
    .catch(() => ({ accepted: null, reply: "The console did not answer. Look under Commands to see whether it arrived." }));
  pending -= 1;
  if (said.number) tell(said);
  else answer(said.accepted === false ? "refused" : "unknown", said.accepted === false ? "Refused." : "No answer.", said.reply);
  return said.accepted === true;
}

/** Keep the answer's count of UAVs fresh, and tell of commands from elsewhere. A refusal is never pushed aside. */
export function followReceipts(receipts) {
  const latest = receipts.at(-1);
  const isNew = lastSeen !== null && latest?.number > lastSeen;
  const isBusy = pending || (!byId("answer").hidden && byId("answer").dataset.outcome !== "accepted");
  lastSeen = Math.max(lastSeen, latest?.number ?? 0);
  const fresh = receipts.find(({ number }) => number === followed?.number);
  if (isNew && !isBusy) tell(latest);
  else if (fresh?.accepted && !byId("answer").hidden) write(byId("answer-text"), fresh.reach);
}

export function setUpCommands(setup) {
  longestWait = setup.longestWait;
  byId("answer-close").onclick = hideAnswer;
}

/** Take the console's clock from a picture that has just come. */
export function setClock(seconds) {
  clockOffset = seconds - performance.now() / 1000;
}

export function withdrawQuestion() {
  if (byId("question").open) byId("question-no").click();
}

export function hideAnswer() {
  byId("answer").hidden = true;
}

function tell(receipt) {
  const { accepted, sentence, reach, reply, number } = (followed = receipt);
  lastSeen = Math.max(lastSeen, number);
  answer(accepted ? "accepted" : "refused", `${accepted ? "Accepted" : "Refused"}: ${sentence}.`, accepted ? reach : reply);
}

function answer(outcome, title, text) {
  clearTimeout(timer);
  byId("answer").hidden = false;
  byId("answer").dataset.outcome = outcome;
  write(byId("answer-title"), title);
  write(byId("answer-text"), text);
  if (outcome === "accepted") timer = setTimeout(hideAnswer, SHOWN_FOR);
}

function ask([title, text, yes], isGrave) {
  const dialog = byId("question");
  write(byId("question-title"), title);
  write(byId("question-text"), text);
  set(byId("question-yes"), { textContent: yes, className: isGrave ? "danger" : "primary" });
  dialog.showModal();
  return new Promise((resolve) => {
    const settle = (isYes) => {
      dialog.close();
      resolve(isYes);
    };
    byId("question-yes").onclick = once(() => settle(true));
    byId("question-no").onclick = dialog.oncancel = () => settle(false);
  });
}
