/** Builds modlens.vsix, with a wheel of the checkout inside it. */
import { createVSIX } from "@vscode/vsce";
import { copyFileSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import * as path from "node:path";
import { usablePythons } from "../src/python/discovery";
import { localHost } from "../src/python/host";
import "./build";

async function buildWheel(): Promise<void> {
  const dist = path.resolve("dist");
  const host = localHost(dist);
  const { MODLENS_PYTHON } = process.env;
  const chosen = MODLENS_PYTHON ? [path.resolve(MODLENS_PYTHON)] : [];
  const args = ["-m", "pip", "wheel", "--no-deps", "--wheel-dir", dist, path.resolve("..")];
  for await (const python of usablePythons(host, chosen)) {
    const { ok, output } = await host.run(python.path, args);
    if (ok) return;
    console.error(output);
  }
  throw new Error("The wheel could not be built. MODLENS_PYTHON may name another Python.");
}

/** VS Code shows an installed README's pictures only from https or from data addresses. */
function writeReadme(): void {
  const readme = readFileSync("README.md", "utf8").replace(
    /\]\(([^)]+\.png)\)/g,
    (_link, file: string) => `](data:image/png;base64,${readFileSync(file, "base64")})`,
  );
  writeFileSync("dist/README.md", readme);
}

async function main(): Promise<void> {
  await buildWheel();
  writeReadme();
  copyFileSync("../LICENSE", "LICENSE");
  try {
    await createVSIX({
      packagePath: "modlens.vsix",
      readmePath: "dist/README.md",
      dependencies: false,
      allowMissingRepository: true,
      rewriteRelativeLinks: false,
    });
  } finally {
    rmSync("LICENSE");
  }
}

main().catch((error: unknown) => {
  console.error(String(error));
  process.exitCode = 1;
});
