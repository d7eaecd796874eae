// Run a board, no faster than real time, with its wire on a terminal. emulate.py starts this, and
// passes its settings as JSON: see there.
import fs from 'node:fs';
import { setImmediate, setTimeout } from 'node:timers/promises';

import { Fault, require } from './machine.mjs';
import { Microbit } from './microbit.mjs';
import { Pico } from './pico.mjs';

const SLICES_A_BLOCK = 5; // the terminal is served this often in each 20 ms
const BLOCK_S = 0.02;
const STARTING_BLOCKS = 5; // the port is named once the board has had time to start its UART
const LAG_S = 0.1; // a slow machine does not later race to make up more than this
const BACKLOG_BYTES = 4096; // beyond this, the host's writes wait as they would in a driver
const START = 4; // the command, in docs/protocol.md

const settings = JSON.parse(process.argv[2]);
const report = { starts_s: [], flashes_s: [], block_cycles: [] };
const codes = new Uint16Array(new Uint8Array(fs.readFileSync(settings.codes_fd)).buffer);
let played = 0;

function microphone(rateHz) {
  require(rateHz === settings.rate_hz, `the converter samples at ${rateHz} Hz`);
  return codes[played++ % codes.length];
}

// Play the sound from its beginning for each new stream, but not for a repeat of the command.
let [frame, previous] = [[], ''];
function overhear(byte, seconds) {
  if (byte) return frame.push(byte);
  if (!frame.length) return;
  if (frame[1] === START && frame.join() !== previous) {
    played = 0;
    report.starts_s.push(seconds);
  }
  [frame, previous] = [[], frame.join()];
}

// A terminal with nothing to read, or that nobody reads, is no error.
function unlessBlocked(call) {
  try {
    return call();
  } catch (error) {
    if (error.code !== 'EAGAIN') throw error;
    return 0;
  }
}

const incoming = Buffer.alloc(BACKLOG_BYTES);
function serve({ wire }) {
  const outgoing = Buffer.from(wire.toHost.splice(0));
  if (outgoing.length) unlessBlocked(() => fs.writeSync(settings.terminal_fd, outgoing));
  if (wire.backlog < BACKLOG_BYTES) {
    wire.send(incoming.subarray(0, unlessBlocked(() => fs.readSync(settings.terminal_fd, incoming))));
  }
}

function build() {
  const image = fs.readFileSync(settings.image);
  const onLight = () => {
    report.flashes_s.push(board.seconds);
    if (!settings.report) console.log(`${board.seconds.toFixed(2)} s: the LED flashes`);
  };
  const board = settings.board === 'pico' ? new Pico(image, { microphone, onLight }) : new Microbit(image);
  const receive = board.wire.onByte;
  board.wire.onByte = (byte) => {
    overhear(byte, board.seconds);
    receive(byte);
  };
  return board;
}

async function run(board, onStarted) {
  let stopping = false;
  for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => (stopping = true));
  process.stdout.on('error', () => (stopping = true)); // its reader has gone, as with `| head`
  let origin = performance.now() / 1000;
  for (let block = 0; !stopping && block * BLOCK_S < (settings.seconds ?? Infinity); block++) {
    const before = board.awakeCycles;
    for (let slice = 1; slice <= SLICES_A_BLOCK; slice++) {
      board.runUntil((block + slice / SLICES_A_BLOCK) * BLOCK_S);
      serve(board);
      const ahead = origin + board.seconds - performance.now() / 1000;
      if (ahead < -LAG_S) origin += -ahead - LAG_S;
      await (ahead > 0 ? setTimeout(ahead * 1000) : setImmediate());
    }
    if (settings.report) report.block_cycles.push(board.awakeCycles - before);
    if (block === STARTING_BLOCKS) onStarted();
  }
}

try {
  const board = build();
  await run(board, () => console.log(`The ${settings.board} is on ${settings.port}`));
  const totals = { hz: board.hz, overruns: board.wire.overruns, longest_cycles: board.longestAwakeCycles };
  if (settings.report) fs.writeFileSync(settings.report, JSON.stringify({ ...report, ...totals }));
} catch (error) {
  if (!(error instanceof Fault)) throw error;
  console.error(`error: on a real ${settings.board} this would fail: ${error.message}`);
  process.exitCode = 1;
}
