// A Raspberry Pi Pico with a microphone on ADC0. rp2040js ships no boot ROM, so what the ROM does
// with a UF2 file is done here. It also runs whatever is set up wrongly, so that is checked here.
import { GPIOPinState } from 'rp2040js';

import { Machine, require } from './machine.mjs';
import { Pl011 } from './pl011.mjs';
import { Wire } from './wire.mjs';

const FLASH = 0x10000000;
const BOOT_STAGE = 0x20041f00;
const RING_OSCILLATOR_HZ = 6.5e6;
const [LED_PIN, MICROPHONE_PIN] = [25, 26];
const CONVERSION_NANOS = 2000;
const FIFO_OVERFLOWED = 1 << 11;
// The bit in RESETS of each block that the firmware may use, by rp2040js's key for it.
const RESET_BITS = { 0x4004c: 0, 0x50000: 2, 0x40014: 5, 0x4001c: 8, 0x40028: 12, 0x40034: 22 };

function flashFrom(uf2) {
  const blocks = uf2.length / 512;
  require(blocks > 0 && Number.isInteger(blocks), 'the image is not a UF2 file');
  const flash = Buffer.alloc(blocks * 256);
  for (let block = 0; block < blocks; block++) {
    const at = block * 512;
    const wanted = [0x0a324655, 0x9e5d5157, 0x2000, FLASH + block * 256, 256, block, blocks, 0xe48bff56];
    const whole = wanted.every((word, i) => uf2.readUInt32LE(at + 4 * i) === word);
    require(whole && uf2.readUInt32LE(at + 508) === 0x0ab16f30, `UF2 block ${block} is not for an RP2040`);
    uf2.copy(flash, block * 256, at + 32, at + 32 + 256);
  }
  return flash;
}

function bootCrc(bytes) {
  let crc = -1;
  for (const byte of bytes) {
    for (let bit = 7; bit >= 0; bit--) crc = (crc << 1) ^ (((crc >>> 31) ^ (byte >> bit)) & 1 ? 0x04c11db7 : 0);
  }
  return crc >>> 0;
}

// Call `after` with the offset of each write to a peripheral.
function watch(peripheral, after) {
  const write = peripheral.writeUint32.bind(peripheral);
  peripheral.writeUint32 = (offset, value) => {
    write(offset, value);
    after(offset);
  };
}

export class Pico extends Machine {
  // `microphone` gives the converter's next code. `onLight` is told when the LED comes on.
  constructor(uf2, { microphone, onLight }) {
    super(RING_OSCILLATOR_HZ);
    this.wire = new Wire(this.clock);
    this.chip.peripherals[0x40034] = new Pl011(this.chip, this.wire);
    this.chip.gpio[LED_PIN].addListener((state) => state === GPIOPinState.High && onLight());
    this.#boot(flashFrom(uf2));
    this.#holdInReset();
    this.#followClocks();
    this.#connect(microphone);
  }

  #boot(flash) {
    const { chip } = this;
    const stage = flash.subarray(0, 256);
    require(bootCrc(stage.subarray(0, 252)) === stage.readUInt32LE(252), 'the boot stage fails its CRC');
    chip.sram.set(stage, BOOT_STAGE - 0x20000000);
    chip.core.SP = chip.core.PC = BOOT_STAGE;
    const ssi = chip.peripherals[0x18000];
    ssi.ssienr = 1; // as the ROM leaves it
    watch(ssi, (offset) => {
      if (offset !== 8) return require(!ssi.ssienr, 'the flash interface was set while it was on');
      if (!ssi.ssienr) return;
      const plainReads = ssi.crtlr0 === 0x001f0300 && ssi.crtlr1 === 0 && ssi.spictlr0 === 0x03000218;
      require(plainReads && ssi.baudr > 0 && ssi.baudr % 2 === 0, 'the flash is not set for 03h reads');
      chip.flash.set(flash); // until now it could not be read
    });
  }

  #holdInReset() {
    const { chip } = this;
    const resets = chip.peripherals[0x4000c];
    const all = (resets.reset = 0x1ffffff);
    const unclocked = () => (chip.clocks.periFreq ? 0 : 1 << 22) | (this.#converterHz ? 0 : 1);
    Object.defineProperty(resets, 'reset_done', { get: () => all & ~resets.reset & ~unclocked() });
    for (const [key, bit] of Object.entries(RESET_BITS)) {
      const block = chip.peripherals[key];
      watch(block, () => require(!(resets.reset & (1 << bit)), `${block.name} was used while in reset`));
    }
  }

  get #converterHz() {
    const { clocks, pllSys } = this.chip;
    const fromSystemPll = (1 << 11) | (1 << 5);
    return clocks.adcCtrl === fromSystemPll ? (pllSys.frequency * 256) / clocks.adcDiv : 0;
  }

  #followClocks() {
    const { chip } = this;
    const { clocks, pllSys } = chip;
    watch(clocks, () => {
      const crystal = chip.peripherals[0x40024].stable;
      require(crystal || (clocks.refCtrl & 3) !== 2, 'the reference clock is on a stopped crystal');
      if (clocks.sysCtrl & 1) {
        const vcoHz = (chip.xoscFreq / pllSys.refdiv) * pllSys.fbdiv;
        require(crystal && !(pllSys.pwr & 0x29), 'the core is on a PLL that is not running');
        require(vcoHz >= 750e6 && vcoHz <= 1600e6, `the PLL's oscillator is at ${vcoHz} Hz`);
        require(clocks.sysFreq <= 133e6, `the core is at ${clocks.sysFreq} Hz`);
      }
      this.hz = clocks.sysFreq;
    });
  }

  #connect(microphone) {
    const { adc, gpio } = this.chip;
    const conversion = this.clock.createAlarm(() => {
      adc.completeADCRead(microphone(48e6 / adc.divider), false);
      require(!(adc.fcs & FIFO_OVERFLOWED), "the converter's FIFO overflowed");
    });
    adc.onADCRead = (channel) => {
      require(this.#converterHz === 48e6, `the converter's clock is at ${this.#converterHz} Hz`);
      require(channel === 0, `the converter reads input ${channel}, where there is no microphone`);
      require((gpio[MICROPHONE_PIN].padValue & 0xcc) === 0x80, 'GP26 is still a digital pin');
      conversion.schedule(CONVERSION_NANOS);
    };
  }
}
