// The timing of a micro:bit, which QEMU lacks: the nRF51's UART and timer around rp2040js's core.
import { Machine, require } from './machine.mjs';
import { BYTE_NANOS, Wire } from './wire.mjs';

// It runs at 16 MHz, but a Cortex-M0 takes a cycle more for each branch than the M0+ that is counted.
const EQUIVALENT_HZ = 14e6;
const [UART, TIMER] = [0x2000, 0x8000];
const [RX_READY, TX_READY, ENABLE, TX_PIN, RX_PIN, RX_DATA, TX_DATA] = [
  0x108, 0x11c, 0x500, 0x50c, 0x514, 0x518, 0x51c,
].map((offset) => UART + offset);
const [CAPTURE_1, COMPARED_0, CC_0, CC_1] = [0x44, 0x140, 0x540, 0x544].map((offset) => TIMER + offset);
const [START_CRYSTAL, CRYSTAL_STARTED, INTERRUPT_SET] = [0, 0x100, 0x304];
const [UART_INTERRUPT, TIMER_INTERRUPT] = [2, 8];
const FIFO_DEPTH = 6;

export class Microbit extends Machine {
  #registers = new Uint32Array(0x10000);
  #received = [];
  #sending = false;

  constructor(image) {
    super(EQUIVALENT_HZ);
    const { chip, clock } = this;
    this.wire = new Wire(clock);
    this.wire.onByte = (byte) => {
      if (this.#received.length === FIFO_DEPTH) this.wire.overruns++;
      else if (this.#received.push(byte) === 1) this.#set(RX_READY, 1);
    };
    this.sent = clock.createAlarm(() => {
      this.wire.toHost.push(this.#registers[TX_DATA]);
      this.#sending = false;
      this.#set(TX_READY, 1);
    });
    this.compared = clock.createAlarm(() => this.#set(COMPARED_0, 1));
    const block = (base) => ({
      readUint32: (offset) => this.#read(base + offset),
      writeUint32Atomic: (offset, value, page) => this.#write(base + (page << 12) + offset, value),
    });
    chip.peripherals = { 0x40000: block(0), 0x40008: block(TIMER), 0x50000: block(0xc000) };
    chip.bootrom = new Uint32Array(0x10000); // the flash is at address 0
    Buffer.from(chip.bootrom.buffer).set(image);
    chip.core.reset();
  }

  #set(register, value) {
    const registers = this.#registers;
    registers[register] = value;
    const events = (registers[RX_READY] << 2) | (registers[TX_READY] << 7);
    this.chip.setInterrupt(UART_INTERRUPT, (events & registers[UART + INTERRUPT_SET]) !== 0);
    this.chip.setInterrupt(TIMER_INTERRUPT, (registers[COMPARED_0] << 16) & registers[TIMER + INTERRUPT_SET]);
  }

  #read(register) {
    if (register !== RX_DATA) return this.#registers[register];
    const byte = this.#received.shift() ?? 0;
    if (this.#received.length) this.#set(RX_READY, 1);
    return byte;
  }

  #write(register, value) {
    const registers = this.#registers;
    const micros = Math.floor(this.clock.micros);
    if (register === TX_PIN || register === RX_PIN) {
      require(!registers[ENABLE], "the UART's pins were chosen while it was enabled");
    } else if (register === TX_DATA) {
      require(registers[CRYSTAL_STARTED], 'the UART sends without the crystal');
      require(!this.#sending, 'a byte was written to a busy UART');
      this.#sending = true;
      this.sent.schedule(BYTE_NANOS);
    } else if (register === START_CRYSTAL) {
      registers[CRYSTAL_STARTED] = 1;
    } else if (register === CAPTURE_1) {
      registers[CC_1] = micros;
    } else if (register === CC_0) {
      this.compared.schedule(((value - micros) >>> 0) * 1000);
    }
    this.#set(register, value);
  }
}
