import { type Figure, figureSvg } from "./model/figure";

const PNG_SCALE = 2;

export async function pictureOf(figure: Figure, format: "png" | "svg"): Promise<Uint8Array> {
  const svg = figureSvg(figure);
  if (format === "svg") return new TextEncoder().encode(svg);
  const image = new Image();
  image.src = URL.createObjectURL(new Blob([svg], { type: "image/svg+xml" }));
  await image.decode();
  const canvas = new OffscreenCanvas(image.width * PNG_SCALE, image.height * PNG_SCALE);
  canvas.getContext("2d")?.drawImage(image, 0, 0, canvas.width, canvas.height);
  URL.revokeObjectURL(image.src);
  return new Uint8Array(await (await canvas.convertToBlob()).arrayBuffer());
}
