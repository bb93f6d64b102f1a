"""Our own teams, and what a team needs that the article lacks.

- ``team``: Algorithm 3 on a real history, with failures, repeated points and great length.
- ``named``: each team by its name.
- ``turns``: whose turn it is, in order or by merit.
- ``bounds``: the teams for continuous variables within bounds.
- ``specialists``: the teams for limits on outputs, constraints, steps, names and noise.
- ``ablations``: teams with one ingredient changed, for the study.
- ``models`` and ``trust_region``: the parts that they share.
"""
