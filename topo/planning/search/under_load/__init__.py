"""Planning where not every route counts. Buying can hurt there, so no plan is judged by a weaker or a stronger one.

``whole`` chooses the sources' units, after which the ``parts`` between the sources are independent. A part is searched
in boxes of plans. ``nesting`` finds the cheapest plan in a box by optimistic ``tables``, one for each of its
``stages`` and ``contexts``, and the engine judges it. Where it fails, one of the ``rows`` says what any plan must
change, and splits the box.
"""
