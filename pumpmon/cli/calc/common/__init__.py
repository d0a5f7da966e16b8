"""What the calculators share: their options, and how their results are shown."""
