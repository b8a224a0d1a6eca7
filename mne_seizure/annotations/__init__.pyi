from . import _vocabulary as vocabulary  # noqa: F401
from ._apply import apply_review
from ._apply import compare_edits as compare_edits
from ._decisions import SAME_TIME as SAME_TIME
from ._decisions import VERDICTS as VERDICTS
from ._decisions import Decision as Decision
from ._decisions import FileSpan as FileSpan
from ._decisions import Review as Review
from ._doubts import find_doubtful as find_doubtful
from ._doubts import find_unknown as find_unknown
from ._doubts import report_doubtful as report_doubtful
from ._doubts import unknown_spans as unknown_spans
from ._doubts import warn_of_doubts as warn_of_doubts
from ._identity import identify_file as identify_file
from ._identity import identify_recording as identify_recording
from ._identity import is_same_recording as is_same_recording
from ._marks import good_segments as good_segments
from ._marks import make_annotations as make_annotations
from ._marks import merge_annotations
from ._marks import replace_seizures as replace_seizures
from ._marks import seizure_spans as seizure_spans
from ._marks import spans_in as spans_in
from ._pairs import MARKER as MARKER
from ._pairs import POINT as POINT
from ._pairs import Events as Events
from ._pairs import Spans as Spans
from ._pairs import find_seizures as find_seizures
from ._pairs import lie_within as lie_within
from ._pairs import make_spans as make_spans
from ._pairs import merge_spans as merge_spans
from ._pairs import overlaps as overlaps
from ._pairs import pair_markers as pair_markers
from ._pairs import read_notes as read_notes
from ._review import UNREAD as UNREAD
from ._review import add_notes as add_notes
from ._review import as_review as as_review
from ._review import as_spans as as_spans
from ._review import describe_changed_marks as describe_changed_marks
from ._review import find_undecided as find_undecided
from ._review import is_review as is_review
from ._review import list_detections as list_detections
from ._review import list_marks as list_marks
from ._review import resolve_review as resolve_review
from ._review import subtract_spans as subtract_spans
from ._review import unread_spans as unread_spans
from ._words import DETECTED as DETECTED
from ._words import DOUBTFUL as DOUBTFUL
from ._words import REJECTED as REJECTED
from ._words import UNSURE as UNSURE
from ._words import Answer as Answer
from ._words import Labels as Labels
from ._words import Reading as Reading
from ._words import Role as Role
from ._words import find_role as find_role
from ._words import fold as fold
from ._words import is_break as is_break
from ._words import is_objection as is_objection
from ._words import is_seizure
from ._words import other_names as other_names
from ._words import read_descriptions as read_descriptions
from ._words import read_note as read_note
from ._words import sounds_like_a_seizure as sounds_like_a_seizure

__all__ = ["apply_review", "is_seizure", "merge_annotations"]
