"""Samples and their sums in the database: journal, blocks, minutes and totals."""
