// The cable to the host: 115200 baud, 8N1, each way, in the emulated chip's own time.
export const BAUD = 115200;
export const BYTE_NANOS = (10 * 1e9) / BAUD;

export class Wire {
  toHost = [];
  overruns = 0; // bytes that came when the UART had no room for them
  onByte = () => {}; // the UART's receiver
  #toBoard = [];
  #arrival;

  constructor(clock) {
    this.#arrival = clock.createAlarm(() => {
      this.onByte(this.#toBoard.shift());
      if (this.#toBoard.length) this.#arrival.schedule(BYTE_NANOS);
    });
  }

  get backlog() {
    return this.#toBoard.length;
  }

  send(bytes) {
    if (bytes.length && !this.backlog) this.#arrival.schedule(BYTE_NANOS);
    this.#toBoard.push(...bytes);
  }
}
