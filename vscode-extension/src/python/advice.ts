/** What to tell the user when venv or pip fails. */

/** It has every library on every kind of computer, which the newest Python may not. */
export const RECOMMENDED_PYTHON = "Python 3.13";

export const NOT_BUILT =
  "A library is not built for this Python. " +
  `Install ${RECOMMENDED_PYTHON}, or name another in the setting modlens.python.`;

const ADVICE: [RegExp, string][] = [
  [/ensurepip/, "This Python lacks its venv module. On Debian or Ubuntu, install python3-venv."],
  [/No space left|not enough space|quota exceeded/i, "The disk is full. Free some space."],
  [
    // lark's wheel suits every Python, so it can only be lacking with the whole index.
    /ConnectionError|ProxyError|SSLError|timed out|No matching distribution found for lark/,
    "Its libraries could not be downloaded. Check the network connection and any proxy.",
  ],
  [/Permission denied|Access is denied/, "Its folder cannot be written. The log names the file."],
  [/No matching distribution|ResolutionImpossible/, NOT_BUILT],
];

export function adviceOn(output: string): string {
  const advice = ADVICE.find(([symptom]) => symptom.test(output))?.[1];
  return advice ?? `${output.trim().split("\n").at(-1) ?? ""} The log has the details.`.trim();
}
