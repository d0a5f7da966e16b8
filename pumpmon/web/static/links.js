// Where each page is, and what kind of server this is.

import { query } from "./api.js";

const given = document.documentElement.dataset;
export const isHub = given.role === "hub";
export const isSimulated = given.simulated === "yes";

export const link = (page, site, parameters = {}) => `#/${page}${query({ site: isHub ? site : null, ...parameters })}`;
export const overviewLink = (site) => link(isHub ? "pumps" : "", site);
export const pumpLink = (site, pump) => link("pump", site, { id: pump });
export const alertLink = (alert) => link("alert", alert.site, { id: alert.id });

/** Keeps a page's settings in its address, so that they outlast a reload. */
export const keepInAddress = (page, site, parameters) =>
  history.replaceState(history.state, "", link(page, site, parameters));
