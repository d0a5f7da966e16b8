"""What the detectors in `kinds` are built from, and what they are shown."""
