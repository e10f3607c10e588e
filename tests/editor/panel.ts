/** The preview panel, as a user sees it. */
import type { FrameLocator, Locator } from "playwright-core";
import { until, type Workbench } from "./workbench";

export class Panel {
  constructor(private readonly workbench: Workbench) {}

  get frame(): FrameLocator {
    return this.workbench.page.frameLocator("iframe.webview.ready").frameLocator("#active-frame");
  }

  get alert(): Locator {
    return this.frame.getByRole("alert");
  }

  button(name: string): Locator {
    return this.frame.getByRole("button", { name }).first();
  }

  async tab(name: string | RegExp): Promise<void> {
    await this.frame.getByRole("tab", { name }).first().click();
    await this.settled();
  }

  async enter(label: string, text: string): Promise<void> {
    const field = this.frame.getByRole("textbox", { name: label, exact: true });
    await field.fill(text);
    await field.press("Enter");
  }

  async shows(title: string | RegExp): Promise<void> {
    await this.frame.locator("h1", { hasText: title }).waitFor();
    await this.settled();
  }

  async settled(): Promise<void> {
    await this.frame.locator('.page[aria-busy="false"] canvas').first().waitFor();
  }

  /** The number of coloured pixels in the plots, which leaves out axes and text, and their hash. */
  ink(): Promise<{ pixels: number; hash: number }> {
    return this.frame.locator("canvas").evaluateAll((canvases: HTMLCanvasElement[]) => {
      let [pixels, hash] = [0, 0];
      for (const canvas of canvases) {
        const image = canvas.getContext("2d")?.getImageData(0, 0, canvas.width, canvas.height);
        const data = image?.data ?? [];
        for (let i = 0; i < data.length; i += 4) {
          const [red = 0, , blue = 0, alpha = 0] = data.slice(i, i + 4);
          if (alpha < 100 || Math.abs(red - blue) < 40) continue;
          pixels++;
          hash = (Math.imul(hash, 31) + i) | 0;
        }
      }
      return { pixels, hash };
    });
  }

  /** Does something, and waits until other curves are drawn. */
  async redraws(action: () => Promise<unknown>): Promise<void> {
    await this.settled();
    const before = await this.ink();
    await action();
    await until("the curves to change", async () => {
      await this.settled();
      const { pixels, hash } = await this.ink();
      return pixels > 0 && hash !== before.hash;
    });
    await this.settled();
  }

  async returnsTo({ hash }: { hash: number }): Promise<void> {
    await until("the earlier curves", async () => (await this.ink()).hash === hash);
  }
}
