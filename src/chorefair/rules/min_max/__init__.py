"""The rule `min-max`."""
