"""``paper-repro suggest``: from a laboratory's table of results to its next batch."""
