"""Are the stored trials what the code computes? ``docs/audit.md`` says what each check proves.

``verify`` looks at all ``files``, and can ``replay`` single cycles. ``recompute`` runs chosen
trials again, and a ``spot_check`` those that a seed happens to ``draw``. Both require their
``identity`` with the stored ones, wherever the machine's ``rounding`` allows it. ``own_trials``
checks those of a user's own code.
"""
