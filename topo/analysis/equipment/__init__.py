"""The questions about equipment: what it achieves, what it must achieve, and what a change in it would do."""
