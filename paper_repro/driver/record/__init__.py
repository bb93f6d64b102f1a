"""What a run leaves: its ``history`` of evaluations, the ``result``, and a ``journal``."""
