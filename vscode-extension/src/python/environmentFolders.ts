import * as fs from "node:fs";
import { rm } from "node:fs/promises";
import { hostname } from "node:os";
import * as path from "node:path";

const NAME = /^env(-\w+)?$/;
const RECEIPT = "modlens-receipt.json";
const CLAIM = /^used-by (.*) (\d+)$/;
// A home folder may be shared with other computers, whose processes cannot be seen from here.
const FOREIGN_CLAIM_MS = 30 * 24 * 3600_000;

/**
 * The folders of private environments. Each install makes a new one, and each window claims
 * those it uses, so that none is changed or removed under a running server.
 */
export class EnvironmentFolders {
  private readonly claimName: string;

  constructor(
    private readonly roots: string[],
    window = process.pid,
  ) {
    this.claimName = `used-by ${hostname()} ${window}`;
  }

  /** The receipt is written last, so an install that was cut short does not count. */
  newest(): string | undefined {
    return this.all().findLast((folder) => fs.existsSync(receiptOf(folder)));
  }

  create(root: string): string {
    fs.mkdirSync(root, { recursive: true });
    const folder = fs.mkdtempSync(path.join(root, `env-${Date.now().toString(36)}`));
    this.claim(folder);
    return folder;
  }

  claim(folder: string): void {
    try {
      fs.writeFileSync(path.join(folder, this.claimName), "");
    } catch {
      // A full disk must not keep the server from starting.
    }
  }

  isUsedByOthers(folder: string): boolean {
    return namesIn(folder).some((name) => name !== this.claimName && isHeld(folder, name));
  }

  /** Gives up all folders but one. What cannot be removed now is tried again at the next start. */
  async keepOnly(kept: string | undefined): Promise<void> {
    const newest = this.newest();
    for (const folder of this.all().filter((each) => each !== kept)) {
      const stays = folder === newest || this.isUsedByOthers(folder);
      const unwanted = stays ? path.join(folder, this.claimName) : folder;
      await rm(unwanted, { recursive: true, force: true, maxRetries: 3 }).catch(() => undefined);
    }
  }

  private all(): string[] {
    return this.roots
      .flatMap((root) => namesIn(root).map((name) => ({ root, name })))
      .filter(({ name }) => NAME.test(name))
      .sort((a, b) => (a.name < b.name ? -1 : 1))
      .map(({ root, name }) => path.join(root, name));
  }
}

export function receiptOf(folder: string): string {
  return path.join(folder, RECEIPT);
}

function namesIn(folder: string): string[] {
  return fs.existsSync(folder) ? fs.readdirSync(folder) : [];
}

function isHeld(folder: string, name: string): boolean {
  const [, computer, window] = CLAIM.exec(name) ?? [];
  if (computer === undefined) return false;
  try {
    if (computer === hostname()) return process.kill(Number(window), 0); // asks, and sends nothing
    return Date.now() - fs.statSync(path.join(folder, name)).mtimeMs < FOREIGN_CLAIM_MS;
  } catch {
    return false;
  }
}
