"""Which marks are seizures, and when they lie."""

from ._marks import apply_review, merge_annotations
from ._marks import good_segments as good_segments
from ._marks import make_annotations as make_annotations
from ._marks import replace_seizures as replace_seizures
from ._marks import seizure_spans as seizure_spans
from ._marks import spans_in as spans_in
from ._pairs import Spans as Spans
from ._pairs import find_seizures as find_seizures
from ._pairs import make_spans as make_spans
from ._pairs import merge_spans as merge_spans
from ._pairs import overlaps as overlaps
from ._pairs import pair_markers as pair_markers
from ._words import DETECTED as DETECTED
from ._words import REJECTED as REJECTED
from ._words import SEIZURE_TYPES as SEIZURE_TYPES
from ._words import UNSURE as UNSURE
from ._words import Labels as Labels
from ._words import Role as Role
from ._words import find_role as find_role
from ._words import is_break as is_break
from ._words import is_seizure
from ._words import other_names as other_names
from ._words import read_descriptions as read_descriptions
from ._words import sounds_like_a_seizure as sounds_like_a_seizure

__all__ = ["apply_review", "is_seizure", "merge_annotations"]
