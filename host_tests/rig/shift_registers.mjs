// A chain of 74x595s, of up to 32 bits.

export class ShiftRegisters {
  constructor(chip, isHigh, data, clock, latch) {
    this.shifted = this.stored = -1; // real ones start with any bits
    this.shortestUs = 1e9;
    let changedAt = -1e9;
    const watch = (pin, onRise) =>
      chip.mcu.gpio[pin].addListener(() => {
        if (chip.now > changedAt) this.shortestUs = Math.min(this.shortestUs, chip.now - changedAt);
        changedAt = chip.now;
        if (isHigh(pin)) onRise();
      });
    watch(data, () => {});
    watch(clock, () => (this.shifted = (this.shifted << 1) | isHigh(data)));
    watch(latch, () => (this.stored = this.shifted));
  }
}
