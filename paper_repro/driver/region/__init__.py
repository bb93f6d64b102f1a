"""The points that may be proposed: the box, its steps and choices, and the known constraints."""
