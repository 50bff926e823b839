"""Why a case has no operating point, and what a given point violates."""
