"""The integer programme: its ``model`` on HiGHS, and the ``cut_rows`` that bound each demand's hazard."""
