// Stands in for navigator.requestMIDIAccess. The test's `Computer` is at the other end of its ports.

(() => {
  const access = { inputs: new Map(), outputs: new Map(), sysexEnabled: false, onstatechange: null };

  class Port extends EventTarget {
    constructor(id, name) {
      super();
      Object.assign(this, { id, name, state: "connected", onmidimessage: null });
    }
    async open() {}
    async close() {}
    send(data) {
      if (this.state !== "connected") throw new DOMException("unplugged", "InvalidStateError");
      if (data[0] === 0xf0 && !access.sysexEnabled) throw new DOMException("no SysEx", "InvalidAccessError");
      computerSends(this.id, [...data]).then(midiArrives);
    }
  }

  window.midiArrives = (messages) => {
    for (const [id, bytes] of messages) {
      const input = access.inputs.get(id);
      const event = Object.assign(new Event("midimessage"), { data: Uint8Array.from(bytes) });
      input.dispatchEvent(event);
      input.onmidimessage?.(event);
    }
  };

  window.midiPortsAre = (names) => {
    for (const ports of [access.inputs, access.outputs]) {
      for (const id of new Set([...ports.keys(), ...Object.keys(names)])) {
        const [was, state] = [ports.get(id)?.state, id in names ? "connected" : "disconnected"];
        if (!was) ports.set(id, new Port(id, names[id]));
        ports.get(id).state = state;
        if (was !== state) access.onstatechange?.({ port: ports.get(id) });
      }
    }
  };

  navigator.requestMIDIAccess = async ({ sysex }) => {
    const names = await computerAllows();
    if (!names) throw new DOMException("Permission denied", "NotAllowedError");
    access.sysexEnabled ||= sysex;
    midiPortsAre(names);
    return access;
  };
})();
