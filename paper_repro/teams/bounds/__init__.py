"""The teams for continuous variables within bounds. ``members`` assembles them."""
