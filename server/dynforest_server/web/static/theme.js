// Light or dark: as the system says, until the viewer says otherwise.

import { byId } from "./dom.js";

const KEY = "dynforest-theme";
const system = matchMedia("(prefers-color-scheme: dark)");
const systemTheme = () => (system.matches ? "dark" : "light");

export function bindTheme(onChange) {
  const root = document.documentElement;
  const apply = () => {
    root.dataset.theme = localStorage.getItem(KEY) ?? systemTheme();
    byId("theme").textContent = root.dataset.theme === "dark" ? "Light" : "Dark";
    byId("theme").title = "Switch the theme";
    onChange();
  };
  byId("theme").onclick = () => {
    const other = root.dataset.theme === "dark" ? "light" : "dark";
    if (other === systemTheme()) localStorage.removeItem(KEY);
    else localStorage.setItem(KEY, other);
    apply();
  };
  system.onchange = apply;
  apply();
}
