"""The questions about every site: how available it is, how often it goes down, and why."""
