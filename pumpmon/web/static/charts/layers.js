// The layers that several pages give to a CurveChart. Each is null where there is nothing to draw.

export const HEAD_AGAINST_FLOW = ["flow_m3h", "head_m"];

/** A field of a curve against flow. `scale` has a factor for each field, as for another speed. */
export function curveLayer(mark, name, curve, field = "head_m", scale = { flow_m3h: 1, [field]: 1 }) {
  if (!scale?.[field] || !curve?.[field]?.some((value) => value != null)) return null;
  const scaled = (each, row) => (curve[each][row] == null ? null : curve[each][row] * scale[each]);
  return { mark, name, points: curve.flow_m3h.map((_, row) => [scaled("flow_m3h", row), scaled(field, row)]) };
}

/** It climbs without end, and would flatten the rest if the axes held it all. */
export function systemLayer(system) {
  const layer = curveLayer("dotted", system?.assumed ? "System curve, with an assumed lift" : "System curve", system);
  return layer && { ...layer, isEndless: true };
}

/** A working point, with its uncertainty where that is known. */
export function pointLayer(mark, name, figures, fields = HEAD_AGAINST_FLOW) {
  if (fields.some((field) => figures[field] == null)) return null;
  const spread = fields.map((field) => figures[`${field}_uncertainty`] ?? 0);
  return { mark, name, points: [fields.map((field) => figures[field])], spread };
}
