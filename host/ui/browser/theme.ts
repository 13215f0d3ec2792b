// The colours are defined in theme.css. A canvas cannot use them by name, so charts look them up.

const prefersDark = matchMedia("(prefers-color-scheme: dark)");
const root = document.documentElement;

export function colour(name: string): string {
  return getComputedStyle(root).getPropertyValue(`--${name}`).trim();
}

function setTheme(isDark: boolean): void {
  root.dataset.theme = isDark ? "dark" : "light";
  root.dispatchEvent(new Event("themechange"));
}

export function onThemeChange(listener: () => void): void {
  root.addEventListener("themechange", listener);
}

/** Follows the system's theme, and lets a button switch to the other. */
export function startTheme(toggle: HTMLElement): void {
  setTheme(prefersDark.matches);
  prefersDark.addEventListener("change", () => setTheme(prefersDark.matches));
  toggle.addEventListener("click", () => setTheme(root.dataset.theme !== "dark"));
}
