// Figures are rounded to the digits that the method supports. What is missing never shows as 0.

const UNKNOWN = "not known";
const shown = (value, options) => (value == null ? UNKNOWN : value.toLocaleString("en", options));

export const figure = (value, digits = 3) => shown(value, { maximumSignificantDigits: digits });
export const count = (value) => shown(value, { maximumFractionDigits: 0 });

export function percent(share) {
  if (share >= 0.995 && share < 1) return ">99%";
  if (share > 0 && share < 1e-6) return "<0.0001%";
  return shown(share, { style: "percent", maximumSignificantDigits: 2 });
}

export function money(amount, currency) {
  const text = shown(amount, { maximumSignificantDigits: 3, notation: amount >= 1e6 ? "compact" : "standard" });
  return amount == null ? text : currency === "EUR" ? `€${text}` : `${text} ${currency}`;
}

export const onLayer = (layer, value) => (layer.in_percent ? percent(value) : figure(value, 2));

export function colourOn(layer, value) {
  if (value == null) return layer.classes.at(-1).colour;
  return layer.classes.find((entry) => entry.to === null || value < entry.to).colour;
}
