/** The alerts. One that is put away stays so in this browser, also after a reload, until its cause comes anew. */
import { give } from "./commands.js";
import { byId, keyedList, make, set, write } from "./dom.js";
import { ACTIONS } from "./fleet_list.js";

const STORE = `seen ${location.pathname}`;
const TONES = { link: "bad", find: "find", blocked: "warn", swap: "warn", warning: "warn" };

/** Return what shows the alerts. `onShow` gets one whose UAV or find the operator wants to see. */
export function alertList(onShow, onChange) {
  const seen = new Set(JSON.parse(sessionStorage.getItem(STORE) ?? "[]"));
  const save = () => sessionStorage.setItem(STORE, JSON.stringify([...seen]));

  const show = keyedList(byId("alerts"), ({ key }) => key, (card) => {
    const words = make("p", card);
    const [title, text] = [make("strong", words), make("span", words)];
    const buttons = make("div", card);
    const [act, look, putAway] = ["", "Show", "OK"].map((textContent) => make("button", buttons, { textContent }));
    return (alert, { setup, canCommand }) => {
      set(card, { className: `notice ${TONES[alert.kind]}` });
      card.dataset.kind = alert.kind;
      write(title, alert.title);
      write(text, alert.text);
      set(act, { hidden: !(alert.command && setup.operator), disabled: !canCommand, textContent: ACTIONS[alert.command?.do] ?? "" });
      set(look, { hidden: !(alert.uav || alert.find) });
      act.onclick = () => give(alert.command);
      look.onclick = () => onShow(alert);
      putAway.onclick = () => {
        seen.add(alert.key);
        save();
        onChange();
      };
    };
  });

  return (view) => {
    const { picture, setup, state } = view;
    for (const key of state === "live" ? seen : []) {
      if (!picture.alerts.some((alert) => alert.key === key) && seen.delete(key)) save();
    }
    const open = state === "ended" ? [] : picture.alerts.filter(({ key }) => !seen.has(key));
    show(open, view);
    if (byId("alerts").dataset.count !== String(open.length)) byId("alerts").dataset.count = open.length;
    set(document, { title: `${open.length ? `(${open.length}) ` : ""}${setup.name} · uav_swarm console` });
  };
}
