"""The questions about chosen nodes: whether they reach one another, and by which blocks."""
