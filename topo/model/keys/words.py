"""How people write yes, no and nothing. The less a place shows that an answer is meant, the fewer words count there."""

DASHES = frozenset({"", "-", "–", "—"})
BLANKS = DASHES | {"n/a", "na", "null", "none", "nan", "н/д", "немає"}
"""What stands in a cell that has no value, in lower case."""
NO_NAME = DASHES | {"n/a", "N/A", "н/д", "NULL", "nan", "NaN", "NAN"}
"""The same in a column of names, to the letter: "NA" may be a region, and "Nan" is a town."""

YES, NO = frozenset({"yes", "true"}), frozenset({"no", "false"})
TICKS = YES | {"x", "✓"}
OFF = NO | {"n", "off", "0"}
# Under a header that asks a question, these answer it.
ANY_YES = TICKS | {"y", "t", "1", "1.0", "✔", "так"}
ANY_NO = OFF | {"f", "0.0", "ні"}
