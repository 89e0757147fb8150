"""The report: one HTML page, its templates, and the data for its scripts."""
