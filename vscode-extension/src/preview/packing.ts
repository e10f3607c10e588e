import type { Preview } from "../shared/preview";

/** Turns each base64 `values` of a packed preview into numbers. */
export function unpack(packed: unknown): Preview {
  return decode(packed) as Preview;
}

function decode(node: unknown, key?: string): unknown {
  if (key === "values" && typeof node === "string") {
    // A copy: a small Buffer is a slice of a shared pool, and need not be aligned.
    return new Float32Array(new Uint8Array(Buffer.from(node, "base64")).buffer);
  }
  if (Array.isArray(node)) return node.map((item) => decode(item));
  if (typeof node !== "object" || node === null) return node;
  return Object.fromEntries(Object.entries(node).map(([name, item]) => [name, decode(item, name)]));
}

/** Turns the numbers of each preview within back into base64. */
export function pack(node: unknown): unknown {
  if (node instanceof Float32Array) {
    return Buffer.from(node.buffer, node.byteOffset, node.byteLength).toString("base64");
  }
  if (Array.isArray(node)) return node.map(pack);
  if (typeof node !== "object" || node === null) return node;
  return Object.fromEntries(Object.entries(node).map(([name, item]) => [name, pack(item)]));
}
