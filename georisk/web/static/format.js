// Figures are rounded to the digits that the method supports. What is missing never shows as 0.

import { localFigure, tr } from "./words.js";

const shown = (value, options) => (value == null ? tr("not known") : localFigure(value.toLocaleString("en", options)));

export const figure = (value, digits = 3) => shown(value, { maximumSignificantDigits: digits });
export const count = (value) => shown(value, { maximumFractionDigits: 0 });

export function percent(share) {
  if (share == null) return tr("not known");
  const tiny = share > 0 && share < 1e-6, nearlyAll = share >= 0.995 && share < 1;
  return tr("{figure}%", { figure: nearlyAll ? ">99" : tiny ? `<${figure(0.0001)}` : figure(share * 100, 2) });
}

export function money(value, currency, digits = 3) {
  if (value == null) return tr("not known");
  const size = +value.toPrecision(digits);
  let amount = figure(value, digits);
  if (size >= 1e9) amount = tr("{figure} billion", { figure: figure(value / 1e9, digits) });
  else if (size >= 1e6) amount = tr("{figure} million", { figure: figure(value / 1e6, digits) });
  return currency === "EUR" ? tr("€{amount}", { amount }) : `${amount} ${currency}`;
}

export const onLayer = (layer, value) => (layer.in_percent ? percent(value) : figure(value && value * layer.shown_times, 2));
