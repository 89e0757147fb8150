"""Attributes, defaults and validation. A graph becomes arrays here, once."""
