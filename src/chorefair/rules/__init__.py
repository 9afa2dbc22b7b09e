"""Allocation rules: one module an algorithm, and the table that names them."""
