"""What the public functions share: opening a job, choosing a relaxation, recording a proof."""
