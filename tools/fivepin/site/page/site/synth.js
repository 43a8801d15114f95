// A plain built-in sound. Each output has its own wave, so that a split or a layer can be heard.

const WAVES = ["triangle", "sawtooth", "square", "sine"];
const LEVELS = { triangle: 0.2, sawtooth: 0.07, square: 0.06, sine: 0.22 };
const MOST_VOICES = 48;
const BEND_CENTS = 200;
const [VOLUME, SUSTAIN, ALL_SOUND_OFF, RESET_CONTROLLERS, ALL_NOTES_OFF] = [7, 64, 120, 121, 123];

let audio = null;
let limiter = null;
let voices = [];
const channels = new Map();

/** A browser lets sound start only from a click or a key. */
export function wakeSound() {
  if (!audio && window.AudioContext) {
    audio = new AudioContext({ latencyHint: "interactive" });
    limiter = new DynamicsCompressorNode(audio);
    limiter.connect(audio.destination);
  }
  if (audio?.state === "suspended") audio.resume();
}

export function sound(port, [status, first, second]) {
  if (audio?.state !== "running" || status >= 0xf0) return;
  const channel = channelOf(port, status & 15);
  const kind = status & 0xf0;
  if (kind === 0x90 && second) strike(channel, first, second);
  else if (kind === 0x90 || kind === 0x80) lift(channel, ({ note }) => note === first);
  else if (kind === 0xe0) bend(channel, ((second << 7) | first) / 8192 - 1);
  else if (kind === 0xb0) control(channel, first, second);
}

export function silence(port) {
  end((voice) => voice.channel.port === port);
  [...channels].forEach(([key, channel]) => channel.port === port && channels.delete(key));
}

function channelOf(port, number) {
  const key = `${port} ${number}`;
  if (!channels.has(key)) {
    const volume = new GainNode(audio);
    volume.connect(limiter);
    const wave = WAVES[(parseInt(port.replace(/\D/g, "")) - 1) % WAVES.length];
    channels.set(key, { port, wave, volume, cents: 0, pedal: false });
  }
  return channels.get(key);
}

function strike(channel, note, velocity) {
  end(
    (voice, index) =>
      (voice.channel === channel && voice.note === note) || index <= voices.length - MOST_VOICES,
  );
  const [now, frequency] = [audio.currentTime, 440 * 2 ** ((note - 69) / 12)];
  const peak = LEVELS[channel.wave] * (velocity / 127) ** 1.5;
  const oscillator = new OscillatorNode(audio, { type: channel.wave, frequency, detune: channel.cents });
  const envelope = new GainNode(audio, { gain: 0 });
  envelope.gain.setTargetAtTime(peak, now, 0.003);
  envelope.gain.setTargetAtTime(peak * 0.45, now + 0.02, 0.3);
  oscillator.connect(envelope).connect(channel.volume);
  oscillator.start();
  voices.push({ channel, note, oscillator, envelope, isDown: true });
}

function lift(channel, matches) {
  voices.forEach((voice) => voice.channel === channel && matches(voice) && (voice.isDown = false));
  if (!channel.pedal) end((voice) => voice.channel === channel && !voice.isDown);
}

function end(matches) {
  const ending = voices.filter(matches);
  voices = voices.filter((voice) => !ending.includes(voice));
  for (const { oscillator, envelope } of ending) {
    const at = audio.currentTime + 0.025; // the shortest note is still heard
    envelope.gain.setTargetAtTime(0, at, 0.04);
    oscillator.stop(at + 0.3);
  }
}

function bend(channel, amount) {
  channel.cents = amount * BEND_CENTS;
  voices.forEach((voice) => voice.channel === channel && (voice.oscillator.detune.value = channel.cents));
}

function control(channel, number, value) {
  if (number === VOLUME) channel.volume.gain.setTargetAtTime((value / 100) ** 2, audio.currentTime, 0.01);
  if (number === RESET_CONTROLLERS) bend(channel, 0);
  if (number === SUSTAIN || number === RESET_CONTROLLERS) channel.pedal = number === SUSTAIN && value >= 64;
  if (number === ALL_SOUND_OFF) end((voice) => voice.channel === channel);
  lift(channel, () => number >= ALL_NOTES_OFF);
}
