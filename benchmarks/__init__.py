"""The asv suite. CHOREFAIR_BENCH=full runs the real sizes; otherwise it is a smoke test."""
