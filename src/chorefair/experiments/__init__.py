"""Experiments: instance generators, the sweep runner and its summary."""
