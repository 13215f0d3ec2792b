import type { Clock } from "./clock.js";

/** Lets one loop sleep until it is woken or a time has passed. A wake while it is awake ends its next sleep at once. */
export class Alarm {
  readonly #clock: Clock;
  #isWoken = false;
  #endSleep: (() => void) | undefined;

  constructor(clock: Clock) {
    this.#clock = clock;
  }

  readonly wake = (): void => {
    this.#isWoken = true;
    this.#endSleep?.();
  };

  /** A wake within the first `deafMs` takes effect only at their end. */
  async sleep(delayMs: number, deafMs = 0): Promise<void> {
    const firstMs = Math.min(deafMs, delayMs);
    if (firstMs > 0) await new Promise<void>((resolve) => this.#clock.after(firstMs, resolve));
    await this.#sleepUntilWoken(delayMs - firstMs);
  }

  async #sleepUntilWoken(delayMs: number): Promise<void> {
    let cancel = (): void => {};
    await new Promise<void>((resolve) => {
      const onlyYields = this.#isWoken || delayMs === 0;
      cancel = this.#clock.after(onlyYields ? 0 : delayMs, resolve);
      if (!onlyYields) this.#endSleep = resolve;
    });
    cancel();
    this.#endSleep = undefined;
    this.#isWoken = false;
  }
}
