/** The websocket. It asks for a picture only when it has shown the last, so it never falls behind. */
const PATIENCE = 2.5; // seconds without a picture, after which what is shown is no longer live
const GIVE_UP = 8; // and after which the socket is taken for dead
const RETRY = 1;

export class Connection {
  /** `onChange` gets each message, and is called without one while none comes. */
  constructor(onChange) {
    Object.assign(this, { onChange, heard: -Infinity, isOver: false, isLockedOut: false, isFull: false });
    this.open();
    setInterval(() => this.watch(), 500);
  }

  get age() {
    return (performance.now() - this.heard) / 1000;
  }

  get isOpen() {
    return this.socket.readyState === WebSocket.OPEN;
  }

  get isLive() {
    return this.isOpen && this.age < PATIENCE;
  }

  open() {
    const socket = (this.socket = new WebSocket(new URL("live", location.href.replace(/^http/, "ws"))));
    this.opened = performance.now();
    socket.onmessage = ({ data }) => {
      const message = JSON.parse(data);
      Object.assign(this, { heard: performance.now(), isOver: Boolean(message.picture.end), isLockedOut: false, isFull: false });
      this.onChange(message);
      socket.send("next");
    };
    socket.onclose = () => this.retry();
  }

  watch() {
    if (this.isLive || this.isOver) return;
    const waited = Math.min(this.age, (performance.now() - this.opened) / 1000);
    if (waited > GIVE_UP && this.socket.onclose) this.retry();
    this.onChange();
  }

  /** A socket does not tell why it was refused, so a plain request asks. */
  async retry() {
    this.socket.onclose = this.socket.onmessage = null;
    this.socket.close();
    if (this.isOver) return;
    this.onChange();
    await new Promise((resolve) => setTimeout(resolve, 1000 * RETRY));
    const response = await fetch("live", { signal: AbortSignal.timeout(1000 * PATIENCE) }).catch(() => null);
    [this.isLockedOut, this.isFull] = [response?.status === 403, response?.status === 429];
    this.open();
  }
}
