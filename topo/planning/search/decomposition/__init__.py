"""Planning piece by piece. A piece needs to know of the rest only how its ends are fed, in each state of a few risks.

1. ``pieces`` cuts the network at its sources and cut nodes, and takes the chains out of a block.
2. ``states`` gives each node and span its chance of being down in each state of the risks that pieces share.
3. ``listed`` and ``chains`` offer a piece's own choices: all of them, or the cheapest few of a long chain's.
4. ``folding`` goes from the leaves up, and sums up each piece in one of the ``fronts``.
5. ``descent`` goes from the top down, through the choices that the fronts cannot settle, and keeps a ``memo``.
6. ``parts`` chooses the sources' levels, and leaves what is too meshed to the other solvers, as ``cores``.
"""
