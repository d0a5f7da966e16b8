"""Backups, and getting history back: from a damaged file, a backup or InfluxDB."""
