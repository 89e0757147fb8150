"""The integer programme: its ``model`` on HiGHS, and the ``cut_rows`` that bound each sink's −log A."""
