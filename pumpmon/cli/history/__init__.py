"""The commands that read or change a station's database."""
