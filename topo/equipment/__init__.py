"""Formulas for one element or one group of units. Knows no graph."""
