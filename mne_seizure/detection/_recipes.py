"""Kept until its importers have moved."""

from ._files import encode as encode
