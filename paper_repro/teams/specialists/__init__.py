"""The teams for limits on outputs, constraints, choices of names, and noise.

``members`` says who picks for which kind of problem, and ``observations`` what they know. Some
members reason with Gaussian processes (``posterior``, ``acquisition``, ``evolution``), and the
others step along the limits on cubic splines (``steps``).
"""
