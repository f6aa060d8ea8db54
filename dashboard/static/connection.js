// The socket to dashboard/push/sender.py. A server that is silent counts as lost.

const SILENCE_MS = 6000;
const RETRY_MS = 2000;
const REFUSED = 1008;

export class Connection {
  greeting = "";

  /**
   * @param {object} listeners
   * @param {(parts: Parts) => void} listeners.onParts
   * @param {(seconds: number, reason?: string) => void} listeners.onLost
   */
  constructor({ onParts, onLost }) {
    this.onParts = onParts;
    this.onLost = onLost;
  }

  /** @param {Greeting} greeting */
  greet(greeting) {
    if (this.greeting === JSON.stringify(greeting)) return;
    this.greeting = JSON.stringify(greeting);
    this.open();
  }

  open() {
    this.stop();
    const socket = (this.socket = new WebSocket(
      `${location.origin.replace("http", "ws")}/ui/watch`,
    ));
    socket.onopen = () => socket.send(this.greeting);
    socket.onclose = ({ code, reason }) => {
      this.lose(reason);
      if (code !== REFUSED || !this.wasAccepted) return;
      // The server is back but no longer knows this page, and may have been upgraded. Or else the
      // user is signing out, which a reload at once would cut short.
      clearTimeout(this.timer);
      this.timer = setTimeout(() => location.reload(), RETRY_MS);
    };
    socket.onmessage = ({ data }) => {
      this.heardAt = Date.now();
      this.wasAccepted = true;
      this.awaitMessage();
      this.onParts(JSON.parse(data));
    };
    this.awaitMessage();
  }

  awaitMessage() {
    clearTimeout(this.timer);
    // If it was this page that stood still, messages are waiting: let them in first.
    this.timer = setTimeout(() => (this.timer = setTimeout(() => this.lose(), 250)), SILENCE_MS);
  }

  /** @param {string} [reason] */
  lose(reason) {
    this.stop();
    this.heardAt ??= Date.now();
    this.onLost(Math.round((Date.now() - this.heardAt) / 1000), reason);
    this.timer = setTimeout(() => this.open(), RETRY_MS);
  }

  /**
   * Returns whether it could be sent.
   * @param {AlarmRequest} request
   */
  send(request) {
    const open = this.socket?.readyState === WebSocket.OPEN;
    if (open) this.socket?.send(JSON.stringify(request));
    return open;
  }

  stop() {
    clearTimeout(this.timer);
    const { socket } = this;
    this.socket = null;
    if (!socket) return;
    socket.onmessage = socket.onclose = null;
    socket.onopen = () => socket.close();
    if (socket.readyState === WebSocket.OPEN) socket.close();
  }
}
