"""The commands that set a station up."""
