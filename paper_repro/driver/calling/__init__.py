"""What it takes to call a user's function faithfully: here, in another process, and later again."""
