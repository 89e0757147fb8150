"""Diagrams and charts, drawn with matplotlib."""
