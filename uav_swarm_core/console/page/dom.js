/** Small helpers for the page. Text only ever goes in as text. */
export const byId = (id) => document.getElementById(id);

export function make(tag, parent, properties = {}) {
  return parent.appendChild(Object.assign(document.createElement(tag), properties));
}

/** Set those properties that differ, so that a picture which changes nothing costs no layout and spoils no selection. */
export function set(element, properties) {
  for (const [name, value] of Object.entries(properties)) {
    if (element[name] !== value) element[name] = value;
  }
}

/** Return a click handler that ignores the second click of a pair, which may fall on a button that has only just come. */
export const once = (act) => (event) => {
  if (event.detail < 2) act();
};

export const write = (element, textContent) => set(element, { textContent });

/**
 * Return a function that keeps a list's children in step with some items.
 *
 * `build` fills a new child, and returns what updates it. A child lasts as long as its key, so no click is lost on it.
 */
export function keyedList(list, keyOf, build) {
  let entries = new Map();
  return (items, ...rest) => {
    const before = entries;
    entries = new Map(items.map((item) => [keyOf(item), { ...before.get(keyOf(item)), item }]));
    for (const [key, { child }] of before) if (!entries.has(key)) child.remove();
    let next = list.firstChild;
    for (const entry of entries.values()) {
      entry.child ??= document.createElement("li");
      entry.update ??= build(entry.child);
      entry.update(entry.item, ...rest);
      if (entry.child === next) next = next.nextSibling;
      else list.insertBefore(entry.child, next);
    }
  };
}

/** As in 4:05 or 1:04:05. */
export function clock(seconds) {
  const whole = Math.floor(seconds);
  const [hours, minutes, rest] = [Math.floor(whole / 3600), Math.floor(whole / 60) % 60, whole % 60];
  const two = (number) => String(number).padStart(2, "0");
  return hours ? `${hours}:${two(minutes)}:${two(rest)}` : `${minutes}:${two(rest)}`;
}

/** As in 40 s or 12 min. */
export const roughly = (seconds) => (seconds < 120 ? `${Math.floor(seconds)} s` : `${Math.floor(seconds / 60)} min`);

/** It is never rounded up, so that 100% means all. */
export const percent = (share) => `${Math.floor(100 * share + 1e-9)}%`;
