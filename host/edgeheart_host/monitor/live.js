// Fetch the monitor's state ten times a second and show it. Text is only ever set as text.
const LABELS = { s1: "S1", s2: "S2", noise: "noise", gap: "gap" };
const button = document.getElementById("record");
let recording = false;

function setText(id, text) {
  const element = document.getElementById(id);
  if (element.textContent !== text) element.textContent = text;
}

function draw({ sound, events, end_s, step_s }) {
  const model = (name) => Bokeh.documents[0]?.get_model_by_name(name);
  if (!model("sound")) return;
  const heard = sound.filter((count) => count !== null);
  const low = heard.length ? Math.min(...heard) : 0;
  const high = heard.length ? Math.max(...heard) : 0;
  const margin = Math.max((high - low) / 8, 8);
  model("level").setv({ start: low - margin / 2, end: high + margin });
  model("sound").data = {
    time: sound.map((_, index) => (index - sound.length) * step_s),
    counts: sound.map((count) => count ?? NaN),
  };
  const marks = events.filter((event) => event.kind in LABELS);
  // Noise comes in short spans, whose labels would lie on one another.
  const follows = (event) => (other) =>
    other.kind === event.kind && other.start_s < event.start_s && event.start_s < other.end_s + 0.5;
  const labelled = (event) => event.kind in COLOURS || !marks.some(follows(event));
  model("marks").data = {
    start: marks.map((event) => event.start_s - end_s),
    end: marks.map((event) => event.end_s - end_s),
    middle: marks.map((event) => (event.start_s + event.end_s) / 2 - end_s),
    label: marks.map((event) => (labelled(event) ? LABELS[event.kind] : "")),
    colour: marks.map((event) => COLOURS[event.kind] ?? COLOURS.other),
    top: marks.map((event) => (event.kind in COLOURS ? high + margin * 0.9 : low + margin / 4)),
  };
}

function show(state) {
  setText("device", state.device);
  setText("problem", state.problem);
  setText("recording", state.recording_note);
  for (const card of state.cards) {
    setText(card.name, card.value);
    setText(`${card.name}-detail`, card.detail);
  }
  for (const [name, meter] of Object.entries(state.meters)) {
    setText(name, meter.value);
    setText(`${name}-detail`, meter.detail);
    const bar = document.getElementById(`${name}-bar`);
    bar.style.width = `${100 * Math.min(meter.share, 1)}%`;
    bar.className = meter.grade ?? "";
  }
  recording = state.recording;
  setText("record", recording ? "Stop recording" : "Record");
  button.disabled = !(state.connected && state.audio) && !recording;
  listen.disabled = !(state.connected && state.audio) && !player;
  draw(state.signal);
}

async function follow() {
  let wait_ms = 100;
  try {
    show(await (await fetch("/state")).json());
  } catch {
    setText("problem", "The monitor has stopped. Run edgeheart monitor again.");
    for (const value of document.querySelectorAll(".card dd[id]")) value.textContent = "";
    for (const bar of document.querySelectorAll(".bar div")) bar.style.width = 0;
    button.disabled = listen.disabled = true;
    wait_ms = 1000;
  }
  setTimeout(follow, wait_ms);
}

button.onclick = () => fetch(recording ? "/stop" : "/record", { method: "POST" });
follow();
