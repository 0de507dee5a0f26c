/** The commands that take a place or an outline, which is clicked, tapped or typed. Nothing is sent until the last button. */
import { give, hideAnswer } from "./commands.js";
import { byId, set, write } from "./dom.js";

const CORNERS = "Click or tap its corners on the map, in order.";
const TOOLS = {
  no_fly: { key: "polygon", send: "Close the zone", help: (grace) => `${CORNERS} The UAVs have ${grace} s to leave it, and it stays closed for the rest of the run.` },
  area: { key: "polygon", send: "Confine the job", help: () => `${CORNERS} The job is then done only inside it. Relays may still fly outside.` },
  prior: { key: "last_seen", send: "Move it here", help: () => "Click or tap the new place on the map. The search goes on from there, and what was searched stays searched." },
  look: { key: "position", send: "Look here", help: () => "Click or tap the place on the map. A UAV holds it in view until you end the look." },
};
const RING_SHARES = [0.1, 0.2, 0.35, 0.6]; // of the site's longer side, where the scenario has no rings
const DOUBLE_CLICK = 6; // pixels within which a second corner is a slip

export class Drawing {
  constructor(map, setup, onChange) {
    Object.assign(this, { map, setup, onChange, tool: null, places: [], isSending: false });
    this.rings = [...byId("rings").querySelectorAll("input")];
    for (const name of Object.keys(TOOLS)) byId(`tool-${name}`).onclick = () => this.choose(this.tool === name ? null : name);
    byId("end-look").onclick = () => give({ do: "resume" });
    byId("drawing-cancel").onclick = () => this.choose(null);
    byId("drawing-undo").onclick = () => this.setPlaces(this.places.slice(0, -1));
    byId("drawing-send").onclick = () => this.send();
    byId("typed-place").oninput = () => {
      set(byId("drawing-state"), { className: "muted", textContent: `Press ${byId("typed-add").textContent}, or Enter` });
      if (!byId("typed-place").value) this.setPlaces(this.places);
      this.onChange();
    };
    byId("typed").onsubmit = (event) => {
      event.preventDefault();
      this.addTyped();
    };
    document.addEventListener("keydown", ({ key }) => key === "Escape" && this.tool && !byId("question").open && this.choose(null));
    write(byId("typed-label"), setup.site.origin ? "Or type latitude and longitude, or MGRS" : "Or type metres east and north");
    byId("typed-place").placeholder = setup.site.origin ? setup.site.origin.slice(0, 2).map((each) => each.toFixed(4)).join(", ") : "120, 40";
  }

  get isOutline() {
    return TOOLS[this.tool]?.key === "polygon";
  }

  /** Offer the tools that the mission takes, at this stage. */
  show({ picture, setup, state, canCommand }) {
    const isWorking = ["waiting", "flying", "paused"].includes(picture.stage);
    set(byId("tools"), { hidden: !setup.operator || state === "ended" });
    for (const name of Object.keys(TOOLS)) {
      const isTaken = isWorking || (name === "no_fly" && picture.stage !== "over");
      set(byId(`tool-${name}`), { hidden: name in picture.refusals, disabled: !(canCommand && isTaken), ariaPressed: String(name === this.tool) });
    }
    // A look ends by `resume`, which would also set a paused fleet going.
    set(byId("end-look"), { hidden: !picture.force.look, disabled: !(canCommand && picture.stage === "flying") });
    // With a position typed but not yet marked, another one than the operator means would be sent.
    const isWhole = this.places.length >= (this.isOutline ? 3 : 1) && !byId("typed-place").value.trim();
    set(byId("drawing-send"), { disabled: !canCommand || this.isSending || !isWhole });
    if (state === "ended" && this.tool) this.choose(null);
  }

  choose(tool) {
    const before = this.tool;
    this.tool = tool;
    this.map.placing = Boolean(tool);
    [byId("drawing").hidden, byId("lists").hidden] = [!tool, Boolean(tool)];
    if (tool) {
      const [west, south, east, north] = this.setup.site.bounds;
      const rings = this.map.shown.prior?.rings ?? RING_SHARES.map((share) => Math.ceil(share * Math.max(east - west, north - south)));
      this.rings.forEach((input, index) => (input.value = rings[index]));
      write(byId("drawing-title"), byId(`tool-${tool}`).textContent);
      write(byId("drawing-help"), TOOLS[tool].help(this.setup.grace));
      write(byId("drawing-send"), TOOLS[tool].send);
      write(byId("typed-add"), this.isOutline ? "Add corner" : "Mark it");
      [byId("rings").hidden, byId("drawing-undo").hidden, byId("typed-place").value] = [tool !== "prior", !this.isOutline, ""];
    } else byId(`tool-${before}`)?.focus();
    this.setPlaces([]);
  }

  /** Take a click on the map. */
  add(place) {
    const last = this.places.at(-1);
    const gap = last ? Math.hypot(...this.map.pixelOf(place).map((pixel, axis) => pixel - this.map.pixelOf(last)[axis])) : Infinity;
    if (!this.isOutline || gap > DOUBLE_CLICK) this.mark(place);
  }

  mark(place) {
    byId("typed-place").value = "";
    this.setPlaces([...(this.isOutline ? this.places : []), place.map((metres) => Math.round(10 * metres) / 10)]);
  }

  async addTyped() {
    const [input, tool] = [byId("typed-place"), this.tool];
    const { place, reply } = await fetch(`place?${new URLSearchParams({ text: input.value })}`)
      .then((response) => response.json())
      .catch(() => ({ reply: "The console did not answer." }));
    if (tool !== this.tool) return;
    if (!place) return set(byId("drawing-state"), { className: "bad", textContent: reply });
    this.mark(place);
    this.map.keepInView(place);
  }

  setPlaces(places) {
    const count = (this.places = places).length;
    if (this.tool) hideAnswer();
    this.map.show({ draft: !count ? null : this.isOutline ? { polygon: places } : { place: places[0] } });
    const corners = `${count} corner${count === 1 ? "" : "s"}${count < 3 ? ", of 3 or more" : ""}`;
    set(byId("drawing-state"), { className: "figure", textContent: this.isOutline ? corners : count ? this.map.describe(places[0]) : "No place yet" });
    byId("drawing-undo").disabled = !count;
    this.onChange();
  }

  /** What is refused stays drawn, so that it can be mended. */
  async send() {
    const { tool, places } = this;
    const command = { do: tool, [TOOLS[tool].key]: this.isOutline ? places : places[0] };
    if (tool === "prior") {
      if (!this.rings.every((input) => input.reportValidity())) return;
      command.rings = this.rings.map((input) => input.valueAsNumber);
    }
    this.isSending = true;
    this.onChange();
    const isAccepted = await give(command);
    this.isSending = false;
    if (isAccepted && this.places === places) this.choose(null);
    else this.onChange();
  }
}
