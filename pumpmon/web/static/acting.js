// Changes, which an agent makes at once and a hub passes on to the site's agent.

import { request } from "./api.js";
import { toast } from "./dom.js";
import { isHub } from "./links.js";
import { sentence } from "./text.js";

let known = { sites: [] };

export const actOn = (site, sites) => (known = { site, sites });

/** Whether this visitor can change anything at a site; with none named, at the page's own. */
export const mayAct = (site = known.site?.site) =>
  !isHub || Boolean(known.sites.find((each) => each.site === site)?.may_act);

export const act = (path, parameters, options = { method: "POST" }) =>
  request(path, { site: isHub ? known.site?.site : null, ...parameters }, options);

export const outcome = (reply, done) =>
  reply.request ? "Sent. It is pending until the site's agent has done it." : done;

/** Says `done`, or what went wrong, and then refreshes the page. */
export async function actAndTell(path, parameters, done, refresh) {
  try {
    toast(outcome(await act(path, parameters), done));
  } catch (error) {
    toast(sentence(error.message));
  }
  await refresh();
}
