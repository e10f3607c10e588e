import { useEffect, useState } from "preact/hooks";

export interface Theme {
  dark: boolean;
  highContrast: boolean;
  text: string;
  font: string;
}

/** A canvas cannot use CSS variables, so the theme is read again whenever VS Code changes it. */
export function useTheme(): Theme {
  const [theme, setTheme] = useState(readTheme);
  useEffect(() => {
    const observer = new MutationObserver(() => setTheme(readTheme()));
    for (const element of [document.documentElement, document.body]) {
      observer.observe(element, { attributeFilter: ["class", "style"] });
    }
    return () => observer.disconnect();
  }, []);
  return theme;
}

function readTheme(): Theme {
  const kind = document.body.dataset.vscodeThemeKind ?? "vscode-light";
  const { color, fontFamily } = getComputedStyle(document.body);
  return {
    dark: !kind.endsWith("light"),
    highContrast: kind.includes("high-contrast"),
    text: color,
    font: `11px ${fontFamily}`,
  };
}
