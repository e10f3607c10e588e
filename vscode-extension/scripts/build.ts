/** Bundles the extension and the panel's page into dist/, with the licences of what they hold. */
import { buildSync } from "esbuild";
import { readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import * as path from "node:path";

rmSync("dist", { recursive: true, force: true });

const common = { bundle: true, minify: true, metafile: true, outdir: "dist" } as const;
const results = [
  buildSync({
    ...common,
    entryPoints: { extension: "src/extension.ts" },
    platform: "node",
    target: "node20",
    external: ["vscode"],
  }),
  buildSync({
    ...common,
    entryPoints: { page: "webview/main.tsx" },
    target: "es2022",
    loader: { ".ttf": "file" },
  }),
];

const bundled = results
  .flatMap(({ metafile }) => Object.keys(metafile.inputs))
  .flatMap((file) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(file)?.[0] ?? []);
const notices = [...new Set(bundled)].sort().flatMap((folder) =>
  readdirSync(folder)
    .filter((name) => /^licen[sc]e/i.test(name))
    .map((name) => {
      const title = folder.replace(/.*node_modules\//, "");
      return `${title}\n\n${readFileSync(path.join(folder, name), "utf8")}`;
    }),
);
writeFileSync("dist/third-party-notices.txt", notices.join(`\n${"-".repeat(80)}\n`));
