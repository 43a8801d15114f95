// An emulated RP2040 whose UARTs, PIO and flash take as long as the real ones. Times are in µs.

import { fastCore } from './fast_core.mjs';
import { pacePio } from './pio.mjs';
import { Timing } from './timing.mjs';
import { Pl011 } from './uart.mjs';

const FLASH_BASE = 0x10000000;
const ERASE_US_PER_SECTOR = 45_000; // W25Q16JV, typical
const PROGRAM_US_PER_PAGE = 400;
const TIMEHR = 0x08;
const TIMERAWH = 0x24;
const END_OF_ROM = 0x3ffe;
const WFI = 0xbf30;
const BRANCH_TO_ITSELF = 0xe7fe;

export class Chip {
  /** `slowdown` 2 makes every CPU instruction take twice as long; peripherals keep their pace. */
  constructor({ Simulator, FIFO }, rom, flash, { slowdown, fast, cache }) {
    const { rp2040: mcu, clock } = new Simulator();
    Object.assign(this, { mcu, clock, slowdown, busy: 0, resetAt: null, flashWrites: 0 });
    Object.assign(this, { stalledUntil: 0, hanging: false, profile: null });
    mcu.loadBootrom(new Uint32Array(new Uint8Array(rom).buffer));
    mcu.flash.set(flash);
    const quiet = () => {};
    const info = (_, text) => text === 'SEV' && (mcu.core.eventRegistered = true); // SEV only logs upstream
    mcu.logger = { debug: quiet, warn: quiet, error: quiet, info };
    this.watchdog = mcu.peripherals[0x40058];
    this.watchdog.onWatchdogTrigger = () => {
      this.resetAt ??= this.now;
      this.watchdog.alarm.enable = false; // or it fires again at once, for ever
    };
    this.uarts = mcu.uart.map((uart) => new Pl011(this, uart));
    for (const pio of mcu.pio) pacePio(this, pio, FIFO);
    this.timing = new Timing(mcu, cache);
    this.burst = fast ? fastCore(mcu, this.timing, hardFault) : (nanos) => nanos;
    this.trapFlashRoutines();
    this.makeTimerSettable();
    mcu.core.PC = FLASH_BASE;
  }

  get now() {
    return this.clock.nanos / 1000;
  }

  at(when, action) {
    this.clock.createAlarm(action).schedule(Math.max(0, when - this.now) * 1000);
  }

  /** With `untilFlash` it stops right after the next erase or write. */
  run(micros, untilFlash) {
    const { clock, mcu, flashWrites } = this;
    const { core } = mcu;
    const end = clock.nanos + micros * 1000;
    while (clock.nanos < end && !(untilFlash && this.flashWrites > flashWrites)) {
      const start = clock.nanos;
      const limit = Math.min(clock.nextAlarm?.nanos ?? end, end);
      if (core.waiting || this.resetAt !== null) {
        clock.tick(limit - start);
      } else if (start < this.stalledUntil) {
        clock.tick(Math.min(this.stalledUntil, end) - start);
      } else if (core.interruptsUpdated || this.hanging) {
        this.step();
      } else {
        // Nothing outside the CPU changes before the next alarm, so the clock can catch up afterwards.
        const reached = this.burst(start, limit, (this.slowdown * 1e9) / mcu.clkSys, this.profile);
        this.busy += reached - start;
        clock.nanosCounter = reached;
        if (reached > start) clock.tick(0);
        else this.step();
      }
    }
  }

  step() {
    const { core, bootrom, clkSys } = this.mcu;
    if (this.hanging && !core.IPSR && !core.PM) {
      new Uint16Array(bootrom.buffer)[END_OF_ROM / 2] = BRANCH_TO_ITSELF;
      core.PC = END_OF_ROM;
      this.hanging = false;
    }
    const cycles = core.executeInstruction();
    if (core.waiting && this.missedWakeUp()) core.waiting = false;
    this.profile?.count(this.timing.address, cycles, this.timing.misses);
    const nanos = cycles * ((this.slowdown * 1e9) / clkSys);
    this.busy += nanos;
    this.clock.tick(nanos);
  }

  /** WFI does not sleep if an interrupt is already pending, even a masked one. The emulator's would, for ever. */
  missedWakeUp() {
    const { core } = this.mcu;
    return core.PM && core.pendingInterrupts & core.enabledInterrupts && core.readUint16(this.timing.address) === WFI;
  }

  /** The main program spins for ever, from when it next runs with interrupts on. They are still served. */
  hang() {
    this.hanging = true;
    this.mcu.core.waiting = false;
  }

  /** Alarms that are already armed still fire after the time that they had left. */
  makeTimerSettable() {
    const { clock } = this;
    const timer = this.mcu.peripherals[0x40054];
    const read = timer.readUint32.bind(timer);
    let [high, low] = [0, 0]; // what is added to the time, in two words so that no µs is rounded away
    timer.clock = { get nanos() { return clock.nanos + low * 1000; } };
    timer.readUint32 = (offset) => (offset === TIMEHR || offset === TIMERAWH ? (read(offset) + high) >>> 0 : read(offset));
    this.setTimer = (wantedHigh, wantedLow) => {
      const ahead = wantedLow - Math.floor(this.now);
      [high, low] = [wantedHigh + Math.floor(ahead / 2 ** 32), ahead >>> 0];
    };
  }

  /** The emulator cannot write flash, so the ROM's flash routines become breakpoints served here. */
  trapFlashRoutines() {
    const { mcu, clock } = this;
    const regs = mcu.core.registers;
    const stall = (micros) => (this.flashWrites++, clock.tick(micros * 1000));
    const routines = {
      RE: () => (mcu.flash.fill(0xff, regs[0], regs[0] + regs[1]), stall((regs[1] / 4096) * ERASE_US_PER_SECTOR)),
      RP: () => {
        for (let i = 0; i < regs[2]; i++) mcu.flash[regs[0] + i] &= mcu.readUint8(regs[1] + i);
        stall((regs[2] / 256) * PROGRAM_US_PER_PAGE);
      },
      IF: () => {},
      EX: () => {},
      FC: () => this.timing.flush(),
      UB: () => (this.resetAt ??= this.now),
    };
    const rom = new Uint16Array(mcu.bootrom.buffer);
    const traps = [];
    for (let entry = rom[0x14 / 2] / 2; rom[entry]; entry += 2) {
      const routine = routines[String.fromCharCode(rom[entry] & 0xff, rom[entry] >> 8)];
      if (routine) rom[rom[entry + 1] >> 1] = 0xbe80 | (traps.push(routine) - 1);
    }
    mcu.onBreak = (code) => {
      if (!(code & 0x80)) throw new Error(`the firmware hit a breakpoint at 0x${mcu.core.PC.toString(16)}`);
      traps[code & 0x7f]();
      mcu.core.PC = mcu.core.LR & ~1;
    };
  }
}

/** The emulator would let it pass. */
function hardFault(pc, address) {
  throw new Error(`HardFault: the code at 0x${pc.toString(16)} made an unaligned access to 0x${address.toString(16)}`);
}
