"""Many recordings: find them, plan their results, hand them to workers, and keep account."""

from gridz._batch.item import BatchItem
from gridz._batch.run import identify_many

__all__ = ["BatchItem", "identify_many"]
