// The view lives in the address, so a link restores it.

const KEYS = ["layer", "at", "region", "by-region", "basemap", "kind", "storeys", "use", "budget", "when", "order", "building"];

export const state = {};

export function readState() {
  const given = new URLSearchParams(location.hash.slice(1));
  for (const key of KEYS) state[key] = given.get(key) ?? "";
  // Links of the first release name the region of the lists so.
  state.region ||= given.get("within") ?? "";
}

export function changeState(changes) {
  const kept = Object.entries(Object.assign(state, changes)).filter(([, value]) => value);
  history.replaceState(null, "", `#${new URLSearchParams(kept).toString().replaceAll("%2F", "/")}`);
}
