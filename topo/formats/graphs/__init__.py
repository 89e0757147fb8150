"""Other programs' graph formats and drawings, one module for each."""
