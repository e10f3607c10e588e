const TOLERATED = 3;
const WINDOW_MS = 180_000;

/** Tells a stray crash, worth a restart, from a server that will never stay up. */
export class CrashHistory {
  private times: number[] = [];

  shouldRestartAfter(now: number): boolean {
    this.times = [...this.times.filter((time) => now - time < WINDOW_MS), now];
    return this.times.length <= TOLERATED;
  }
}
