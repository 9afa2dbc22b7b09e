"""Ways to allocate: a folder or a module for each, and in `core` what they all share."""
