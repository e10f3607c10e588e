export interface Run {
  signal: AbortSignal;
  /** Whether a newer run is waiting. */
  isStale(): boolean;
}

type Job = (run: Run) => Promise<void>;

/**
 * Runs one job at a time, and of those that wait only the newest. A stale run is cancelled once it
 * is older than `graceMs`: cancelling at once would draw nothing for as long as a slider moves.
 * Jobs handle their own errors.
 */
export class Scheduler {
  private waiting: Job | undefined;
  private running: { abort: AbortController; overdue: boolean } | undefined;

  constructor(private readonly graceMs: number) {}

  get idle(): boolean {
    return !this.running;
  }

  submit(job: Job): void {
    this.waiting = job;
    if (!this.running || this.running.overdue) this.startNext();
  }

  cancel(): void {
    this.waiting = undefined;
    this.startNext();
  }

  private startNext(): void {
    const job = this.waiting;
    this.running?.abort.abort();
    this.waiting = this.running = undefined;
    if (!job) return;
    const run = { abort: new AbortController(), overdue: false };
    this.running = run;
    const grace = setTimeout(() => {
      run.overdue = true;
      if (this.running === run && this.waiting) this.startNext();
    }, this.graceMs);
    const isStale = () => this.running !== run || this.waiting !== undefined;
    void job({ signal: run.abort.signal, isStale }).finally(() => {
      clearTimeout(grace);
      if (this.running !== run) return;
      this.running = undefined;
      this.startNext();
    });
  }
}
