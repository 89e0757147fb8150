"""Tables, diagrams, charts and the report. Computes no reliability."""
