"""The rules for the files that a run writes: what they may replace, and what a failed one costs."""
