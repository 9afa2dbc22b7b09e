"""The rule `efx`."""
