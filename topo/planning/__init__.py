"""Upgrade options, the MILP and the search for the cheapest plan."""
