"""Many cases in one run: each is a task for one core, and leaves a row."""
