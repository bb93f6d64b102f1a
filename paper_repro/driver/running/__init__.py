"""The inside of ``minimize``: its loop, its judgement of failures, and how it resumes."""
