"""From a sheet to a table: where its header is, what each column means, and the values of its cells."""
