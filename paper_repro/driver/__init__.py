"""Running a team on a user's function. Each folder imports only those above it.

- ``problem``: which points are allowed, and what is wanted of them.
- ``evaluation``: calling a function or a program, here or in other processes.
- ``record``: the history of a run, its result and its journal.
- ``search``: ``Optimizer`` and ``minimize``; stopping, failures and resuming.

``plots`` draws a result. Beside them lie four small tools: ``sizes``, ``text``, ``locks`` and
``threads``.
"""
