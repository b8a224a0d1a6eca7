"""Old name, until every caller has moved."""

from .._recording import pick_channels as resolve_picks

__all__ = ["resolve_picks"]
