"""A watch puts the samples of one pump, or of one point, before its detectors."""
