"""Chains and rings, which have too many choices to list."""
