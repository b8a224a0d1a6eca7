"""Old names, until every caller has moved."""

from .._recording import Recording, as_list, as_raw, read_block

__all__ = ["Recording", "as_list", "as_raw", "read_block"]
