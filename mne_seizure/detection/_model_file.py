"""Kept until its importers have moved."""

from ._detector import fingerprint as fingerprint
