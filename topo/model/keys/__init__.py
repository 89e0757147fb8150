"""The model's keys: what each means, how its values are written, and how they are inherited."""
