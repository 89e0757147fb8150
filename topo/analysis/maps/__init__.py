"""The questions about routes on the Earth: shared corridors, and several operators' networks as one."""
