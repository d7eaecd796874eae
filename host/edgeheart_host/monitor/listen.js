// Play the stream as it comes. It is fetched in pieces, which are queued end to end.
const PLAY_HZ = 16000; // a multiple of every rate that a device sends
const LEAD_S = 0.3; // of sound in hand, against a late piece
const MOST_LEAD_S = 1; // the device's clock is not the sound card's, so more than this is dropped
const listen = document.getElementById("listen");
const volume = document.getElementById("volume");
let player = null;

function startPlayer() {
  const context = new AudioContext({ sampleRate: PLAY_HZ });
  const smooth = () => new BiquadFilterNode(context, { type: "lowpass", frequency: 1500 });
  const gain = new GainNode(context, { gain: 0 });
  const limiter = new DynamicsCompressorNode(context, { threshold: -6, knee: 0, attack: 0 });
  const input = smooth();
  input.connect(smooth()).connect(gain).connect(limiter).connect(context.destination);
  return { context, input, gain, next: "", at: 0, rest: null, last: 0, peak: 0 };
}

// Take the offset away, and join the samples with straight lines. A lost one is silence.
function toPlayRate(playing, { samples, rate_hz }) {
  const steps = PLAY_HZ / rate_hz;
  const out = new Float32Array(samples.length * steps);
  samples.forEach((count, index) => {
    playing.rest ??= count;
    if (count !== null) playing.rest += ((count - playing.rest) * 60) / rate_hz;
    const value = count === null ? 0 : (count - playing.rest) / 32768;
    for (let step = 1; step <= steps; step++) {
      out[index * steps + step - 1] = playing.last + ((value - playing.last) * step) / steps;
    }
    playing.last = value;
    playing.peak = Math.max(playing.peak * (1 - 0.2 / rate_hz), Math.abs(value));
  });
  return out;
}

function enqueue(playing, piece) {
  const { context } = playing;
  const samples = toPlayRate(playing, piece);
  const now = context.currentTime * PLAY_HZ;
  if (!samples.length || playing.at > now + MOST_LEAD_S * PLAY_HZ) return;
  if (playing.at <= now) playing.at = Math.round(now + LEAD_S * PLAY_HZ);
  const buffer = new AudioBuffer({ length: samples.length, sampleRate: PLAY_HZ });
  buffer.copyToChannel(samples, 0);
  const source = new AudioBufferSourceNode(context, { buffer });
  source.connect(playing.input);
  source.start(playing.at / PLAY_HZ);
  playing.at += samples.length;
  // The loudest recent sound is brought to the slider's level, with 48 dB of gain at most.
  const lift = volume.value ** 2 / Math.max(playing.peak, 1 / 256);
  playing.gain.gain.setTargetAtTime(lift, context.currentTime, 0.1);
}

async function play(playing) {
  try {
    const piece = await (await fetch(`/sound?after=${playing.next}`)).json();
    playing.next = piece.next;
    if (playing === player) enqueue(playing, piece);
  } catch {
    if (playing === player) toggleListening();
  }
  if (playing === player) setTimeout(play, 100, playing);
}

function toggleListening() {
  player?.context.close();
  player = player ? null : startPlayer();
  listen.textContent = player ? "Stop listening" : "Listen";
  if (player) play(player);
}

listen.onclick = toggleListening;
