"""From stored trials to numbers. Lower values are better throughout.

- The tools: ``outcomes`` of trials, ``wins`` of pairs, ``significance`` and ``resampling``.
- The article: its tables ``replicated``, our ``agreement`` with them, its ``claims`` and their
  ``verdicts``, ``pruning``, and the ``sensitivity`` to what it leaves open.
- What it does not report: ``further`` analyses, the comparison ``beyond`` it, and the
  ``outside`` test.
"""
