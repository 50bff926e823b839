"""Opens the job that every command works on: its problem, relaxation, budget and workers."""
