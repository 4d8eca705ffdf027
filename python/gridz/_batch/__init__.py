"""Many recordings: find them, plan their results, hand them to workers, and keep account."""
