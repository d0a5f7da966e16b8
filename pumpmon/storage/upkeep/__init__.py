"""Keeping the database summarised and bounded, and telling how it is."""
