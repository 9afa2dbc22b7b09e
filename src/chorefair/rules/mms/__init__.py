"""The rule `mms`."""
