const NMODL = [
  /^[ \t]*(NEURON|UNITS|PARAMETER|CONSTANT|ASSIGNED|STATE|INDEPENDENT|INITIAL|BREAKPOINT)\s*\{/m,
  /^[ \t]*(DERIVATIVE|KINETIC|LINEAR|NONLINEAR)\s+\w+\s*\{/m,
  /^[ \t]*(PROCEDURE|FUNCTION)\s+\w+\s*\([^;{]*\{/m,
  /^[ \t]*(ENDVERBATIM|ENDCOMMENT)\b/m,
];

const OTHER_LANGUAGES = [
  /^(module \S+|go \d+\.\d+)\s*$/m, // Go
  /^[ \t]*(set|param|var|varexo|parameters|minimize|maximize|subject to)\s+\w/m, // AMPL, Dynare
  /^[ \t]*<[!?]/m, // XML
  /^[ \t]*((IMPLEMENTATION|DEFINITION) )?MODULE \w+/m, // Modula-2
  /^[ \t]*\$(PROB|INPUT|DATA|MODULE)/m, // NONMEM, KiCad
  /^(GFORTRAN module|PCBNEW-LibModule|\((module|footprint) )/,
];

export function isNmodl(text: string): boolean {
  return NMODL.some((pattern) => pattern.test(text));
}

/** A file that says nothing either way, such as an empty one, is not foreign. */
export function isForeign(text: string): boolean {
  return !isNmodl(text) && OTHER_LANGUAGES.some((pattern) => pattern.test(text));
}

/** The documents that the server is sent. A `git:` one, such as the left of a diff, is not. */
export const SCHEMES = ["file", "untitled"];

/** An included file is part of a mechanism, and cannot be run by itself. */
export function isMechanism(document: {
  languageId: string;
  uri: { scheme: string; path: string };
}): boolean {
  const { scheme, path } = document.uri;
  return document.languageId === "nmodl" && SCHEMES.includes(scheme) && !path.endsWith(".inc");
}
