"""From a plan to stored trials.

A ``trial`` is one run of one of the ``algorithms`` on one of the ``problems``. A ``cell`` holds the
trials that differ only in their design, and the ``plan`` lists the cells that the ``settings`` ask
for. ``supply`` finds their trials in the ``store``, and has the ``runner`` compute the others.
"""
