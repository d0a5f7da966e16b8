// One of a pump's figures, as tiles and rows show it.

import { h } from "../dom.js";
import { figure, uncertainty, unitOf } from "../format.js";

export const valueWithUnit = (pump, field) => [
  figure(field, pump[field]),
  pump[field] != null && h("small", `\u00a0${unitOf(field).name}`),
];

/** Its uncertainty, and whether it is estimated. */
export const doubt = (pump, field) =>
  [uncertainty(field, pump), pump[field] != null && pump.estimated.includes(field) && "estimated"]
    .filter(Boolean)
    .join(", ");
