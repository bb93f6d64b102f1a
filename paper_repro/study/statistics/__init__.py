"""The statistics that several notebooks share. Lower values are better throughout.

- The tools: ``outcomes`` of trials, ``wins`` of pairs, ``significance``, ``student`` and
  ``resampling``.
- The article: its tables ``replicated``, and our ``agreement`` with them. Its ``claims``, the
  ``findings`` on each, and the rules of their ``verdicts``.
"""
