"""The default team for a problem with bounds only. Start with ``members``, which assembles it."""
