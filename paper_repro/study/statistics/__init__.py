"""The statistics that several notebooks share. Lower values are better throughout.

- The tools: ``outcomes`` of trials, their ``runtimes``, ``wins`` of pairs, ``significance`` and its
  ``power``, ``student`` and ``resampling``.
- The article: its tables ``replicated``, and our ``agreement`` with them.
"""
