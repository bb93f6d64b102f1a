"""The article's method, and nothing else. Arrays go in and come out, all in the unit cube.

Numbers in brackets, such as (5), are the article's equations. Read in this order:

1. ``arrays``: the symbols.
2. ``cooperation``: Algorithm 3, in which several optimisers pick points in turn.
3. ``smisa``: such an optimiser, made of four parts; and ``state``, what it knows.
4. ``algorithms``: CORS-RBF, EGO-PEI and parallel LCB, as choices of those parts.
5. The parts: ``measures`` and ``criteria``; ``surrogate``, ``spline`` and ``kriging``.
6. ``designs``, the first points; and ``pruning``, Algorithm 4.

The inner solvers can wait: ``swarm``, ``interior_point``, ``slsqp`` and ``theta_search``.
So can ``shortcuts``, which only saves time, and ``checks``, which words the errors for bad
arguments.
"""
