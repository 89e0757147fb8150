"""Planning piece by piece. A piece needs to know of the rest only how its ends are fed, in each state of a few risks.

1. ``pieces`` cuts the network at its sources and cut nodes, and takes the chains out of a block.
2. ``states`` gives each node and span its chance of being down in each state of the risks that pieces share.
3. ``listed`` and ``chains`` offer a piece's own choices. ``shapes`` picks one of the two for each of ``piece_models``.
4. ``bottom_up`` sums up each piece in one of the Pareto ``fronts``.
5. ``top_down`` searches the choices that the fronts cannot settle, and keeps a ``memo``.
6. ``source_levels`` ties the ``subproblems`` together. One that is too meshed goes, ``reduced``, to the other solvers.
"""
