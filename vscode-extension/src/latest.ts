import type * as vscode from "vscode";

/**
 * Runs a job shortly after it is asked for, once for a burst of requests, and one run at a time.
 * After each `await`, the job can ask whether a newer request has made its result stale.
 */
export class LatestJob implements vscode.Disposable {
  private requests = 0;
  private timer: NodeJS.Timeout | undefined;
  private isRunning = false;
  private isDisposed = false;

  constructor(
    private readonly delayMs: number,
    private readonly job: (isStale: () => boolean) => Promise<void>,
  ) {}

  readonly request = (): void => {
    this.requests += 1;
    this.schedule();
  };

  dispose(): void {
    this.isDisposed = true;
    clearTimeout(this.timer);
  }

  private schedule(): void {
    clearTimeout(this.timer);
    if (!this.isRunning && !this.isDisposed) {
      this.timer = setTimeout(() => void this.run(), this.delayMs);
    }
  }

  private async run(): Promise<void> {
    const requests = this.requests;
    const isStale = (): boolean => this.isDisposed || this.requests !== requests;
    this.isRunning = true;
    try {
      await this.job(isStale);
    } finally {
      this.isRunning = false;
      if (isStale()) {
        this.schedule();
      }
    }
  }
}
