"""Our own teams, and what a team needs that the article lacks.

- ``team``: Algorithm 3 on a real history, with failures, repeated points and great length.
- ``named``: each team by its name.
- ``quintet``: the default team for a problem with bounds only.
- ``specialists``: the teams for limits on outputs, constraints, names and noise.
- ``ablations``: teams with one ingredient changed, for the study.
- ``models`` and ``trust_region``: the parts that they share.
"""
