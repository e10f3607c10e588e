/** The preview panel, as a user sees it. */
import type { FrameLocator, Locator } from "playwright-core";
import { until, type Workbench } from "./workbench";

interface Ink {
  pixels: number;
  hash: number;
}

/** Runs in the page. */
function inkOf(page: Element): Ink | undefined {
  if (page.ariaBusy !== "false") return undefined;
  const ink = { pixels: 0, hash: 0 };
  for (const canvas of page.querySelectorAll("canvas")) {
    const data =
      canvas.getContext("2d")?.getImageData(0, 0, canvas.width, canvas.height).data ?? [];
    for (let i = 0; i < data.length; i += 4) {
      if ((data[i + 3] ?? 0) < 100 || Math.abs((data[i] ?? 0) - (data[i + 2] ?? 0)) < 40) continue;
      ink.pixels++;
      ink.hash = (Math.imul(ink.hash, 31) + i) | 0;
    }
  }
  return ink.pixels > 0 ? ink : undefined;
}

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

  /** The plots' coloured pixels, which leaves out axes and text, once no run is under way. */
  ink(): Promise<Ink> {
    return until("the plots to settle", () => this.frame.locator(".page").evaluate(inkOf));
  }

  /** Does something, and waits until other curves are drawn. */
  async redraws(action: () => Promise<unknown>): Promise<void> {
    const before = await this.ink();
    await action();
    await until("the curves to change", async () => (await this.ink()).hash !== before.hash);
  }

  async returnsTo({ hash }: Ink): Promise<void> {
    await until("the earlier curves", async () => (await this.ink()).hash === hash);
  }
}
