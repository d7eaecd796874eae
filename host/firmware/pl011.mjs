// The RP2040's UART. rp2040js's own sends at once and always has room; this one has the chip's
// FIFOs and interrupt levels, and takes as long as the wire does.
import { BasePeripheral } from 'rp2040js';

import { require } from './machine.mjs';
import { BAUD, BYTE_NANOS } from './wire.mjs';

const [DR, FR, IBRD, FBRD, LCR_H, CR, IMSC, ICR] = [0, 0x18, 0x24, 0x28, 0x2c, 0x30, 0x38, 0x44];
const [RX, TX, RX_TIMEOUT] = [1 << 4, 1 << 5, 1 << 6];
const [RXFE, TXFF] = [1 << 4, 1 << 5];
const EIGHT_BITS_WITH_FIFOS = 0x70;
const ENABLED_BOTH_WAYS = 0x301;
const INTERRUPT = 20;
const DEPTH = 32;
const LEVEL = DEPTH / 2; // at which both FIFOs interrupt, after a reset
const TIMEOUT_NANOS = (32 * 1e9) / BAUD;
const BAUD_TOLERANCE = 0.02; // a tenth bit that is off by a fifth of its length is still read

export class Pl011 extends BasePeripheral {
  #registers = { [IBRD]: 0, [FBRD]: 0, [LCR_H]: 0, [CR]: 0x300, [IMSC]: 0 };
  #divisor = 0;
  #raised = 0;
  #received = [];
  #unsent = [];
  #shifting = null;

  constructor(chip, wire) {
    super(chip, 'UART0');
    this.wire = wire;
    this.sent = chip.clock.createAlarm(() => {
      wire.toHost.push(this.#shifting);
      this.#shift();
    });
    this.timeout = chip.clock.createAlarm(() => this.#received.length && this.#raise(RX_TIMEOUT));
    wire.onByte = (byte) => this.#receive(byte);
  }

  get #enabled() {
    return this.#registers[CR] === ENABLED_BOTH_WAYS;
  }

  #checkLine() {
    const baud = this.rp2040.clocks.periFreq / (16 * this.#divisor);
    require(Math.abs(baud / BAUD - 1) < BAUD_TOLERANCE, `the UART runs at ${baud.toFixed(0)} baud`);
    require(this.#registers[LCR_H] === EIGHT_BITS_WITH_FIFOS, 'the UART is not at 8N1 with FIFOs');
  }

  #raise(set, cleared = 0) {
    this.#raised = (this.#raised | set) & ~cleared;
    this.rp2040.setInterrupt(INTERRUPT, (this.#raised & this.#registers[IMSC]) !== 0);
  }

  #receive(byte) {
    const pin = this.rp2040.gpio[1];
    if (!this.#enabled || pin.functionSelect !== 2 || !(pin.padValue & 0x40)) return;
    if (this.#received.length === DEPTH) this.wire.overruns++;
    else this.#received.push(byte);
    if (this.#received.length >= LEVEL) this.#raise(RX);
    this.timeout.schedule(TIMEOUT_NANOS);
  }

  #shift() {
    this.#shifting = this.#unsent.shift() ?? null;
    if (this.#shifting === null) return;
    this.sent.schedule(BYTE_NANOS);
    if (this.#unsent.length === LEVEL) this.#raise(TX); // on passing the level, not on being below
  }

  #send(byte) {
    require(this.#enabled && this.rp2040.gpio[0].functionSelect === 2, 'the UART does not drive GP0');
    require(this.#unsent.length < DEPTH, 'a byte was written to a full UART');
    this.#checkLine();
    this.#unsent.push(byte);
    if (this.#unsent.length > LEVEL) this.#raise(0, TX);
    if (this.#shifting === null) this.#shift();
  }

  readUint32(offset) {
    if (offset === FR) {
      return (this.#received.length ? 0 : RXFE) | (this.#unsent.length === DEPTH ? TXFF : 0);
    }
    if (offset === DR) {
      const byte = this.#received.shift() ?? 0;
      const left = this.#received.length;
      this.#raise(0, (left < LEVEL ? RX : 0) | (left ? 0 : RX_TIMEOUT));
      return byte;
    }
    return this.#registers[offset] ?? super.readUint32(offset);
  }

  writeUint32(offset, value) {
    if (offset === DR) return this.#send(value & 0xff);
    if (offset === ICR) return this.#raise(0, value);
    if (!(offset in this.#registers)) return super.writeUint32(offset, value);
    this.#registers[offset] = value;
    if (offset === LCR_H) this.#divisor = this.#registers[IBRD] + this.#registers[FBRD] / 64;
    this.#raise(0);
  }
}
