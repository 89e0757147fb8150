"""The user's questions: sites, terminals, weak points and sweeps."""
