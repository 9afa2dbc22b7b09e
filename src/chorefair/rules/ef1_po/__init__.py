"""`ef1-po`, the default rule."""
