// rp2040js's Cortex-M0+ with a clock, and with what it forgives made into faults.
import { RP2040 } from 'rp2040js';

const ENTRY_CYCLES = 15; // rp2040js counts none for taking an interrupt
const RETURN_CYCLES = 15; // or for leaving one
const FIRST_INTERRUPT = 16;

// Something that would have stopped or misled the real chip.
export class Fault extends Error {}

export function require(condition, complaint) {
  if (!condition) throw new Fault(complaint);
}

export class Machine {
  awakeCycles = 0;
  longestAwakeCycles = 0; // between two sleeps
  #sleptAtCycles = 0;
  #lines = 0; // the interrupts that are asserted

  constructor(hz) {
    this.hz = hz;
    this.chip = new RP2040();
    this.clock = this.chip.clock;
    const complain = (part, text) => require(false, `${part}: ${text}`);
    this.chip.logger = { debug() {}, info() {}, warn: complain, error: complain };
    this.chip.onBreak = () => require(false, 'the firmware ran a breakpoint or an undefined instruction');
    this.chip.sram.fill(0xa5); // RAM does not wake up cleared
    this.#latchInterrupts();
    this.#refuseUnaligned();
  }

  get seconds() {
    return this.clock.nanos / 1e9;
  }

  runUntil(seconds) {
    const { clock } = this;
    const { core } = this.chip;
    const end = seconds * 1e9;
    while (clock.nanos < end) {
      if (!core.waiting) {
        const cycles = core.executeInstruction();
        this.awakeCycles += cycles;
        clock.tick((cycles * 1e9) / this.hz);
      } else if (core.pendingInterrupts & core.enabledInterrupts) {
        const stretch = this.awakeCycles - this.#sleptAtCycles;
        this.longestAwakeCycles = Math.max(this.longestAwakeCycles, stretch);
        this.#sleptAtCycles = this.awakeCycles;
        core.waiting = false;
      } else {
        const left = end - clock.nanos;
        clock.tick(clock.nextAlarm ? Math.min(clock.nanosToNextAlarm, left) : left);
      }
    }
  }

  // As in the NVIC: an interrupt stays pending until it is taken, and pends again if its line is
  // still asserted when its handler returns.
  #latchInterrupts() {
    const { core } = this.chip;
    const [enter, leave] = [core.exceptionEntry.bind(core), core.exceptionReturn.bind(core)];
    const spend = (cycles) => {
      this.awakeCycles += cycles;
      this.clock.tick((cycles * 1e9) / this.hz);
    };
    core.setInterrupt = (number, asserted) => {
      const bit = 1 << number;
      if (asserted && !(this.#lines & bit)) {
        core.pendingInterrupts |= bit;
        core.interruptsUpdated = true;
      }
      this.#lines = asserted ? this.#lines | bit : this.#lines & ~bit;
    };
    core.exceptionEntry = (exception) => {
      core.pendingInterrupts &= ~(1 << (exception - FIRST_INTERRUPT));
      enter(exception);
      spend(ENTRY_CYCLES);
    };
    core.exceptionReturn = (value) => {
      core.pendingInterrupts |= this.#lines & (1 << (core.IPSR - FIRST_INTERRUPT));
      leave(value);
      spend(RETURN_CYCLES);
    };
  }

  #refuseUnaligned() {
    const { chip } = this;
    const unaligned = (address) => require(false, `unaligned access at 0x${address.toString(16)}`);
    chip.core.readUint16 = (address) => (address & 1 ? unaligned(address) : chip.readUint16(address));
    chip.core.writeUint16 = (address, value) =>
      address & 1 ? unaligned(address) : chip.writeUint16(address, value);
    chip.core.writeUint32 = (address, value) =>
      address & 3 ? unaligned(address) : chip.writeUint32(address, value);
  }
}
