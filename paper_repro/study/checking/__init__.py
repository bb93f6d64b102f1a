"""The helpers of ``verify``, ``recompute`` and ``audit``. ``docs/audit.md`` describes all three."""
