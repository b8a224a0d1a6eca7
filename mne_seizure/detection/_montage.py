"""Kept until its importers have moved."""

from .._recording import Picks as Picks
