from ._edf import read_layout as read_layout
from ._edf import read_notes as read_notes
from ._files import Recording as Recording
from ._files import find_suffix as find_suffix
from ._files import open_recording as open_recording
from ._formats import MarksFile as MarksFile
from ._formats import is_sibling as is_sibling
from ._joined import Part as Part
from ._joined import RawAdmission as RawAdmission
from ._joined import list_parts as list_parts
from ._notes import Row as Row
from ._notes import as_annotations as as_annotations
from ._notes import list_rows as list_rows
from ._pauses import PAUSE as PAUSE
from ._pauses import RESOLUTION as RESOLUTION
from ._pauses import SLACK as SLACK
from ._pauses import Clock as Clock
from ._pauses import ClockBuilder as ClockBuilder
from ._pauses import is_near as is_near
from ._pauses import read_clock as read_clock
from ._pauses import store_clock as store_clock
from ._read import make_marks as make_marks
from ._read import read_answers as read_answers
from ._read import read_seizure_annotations
from ._read import read_stated_duration as read_stated_duration
from ._review import find_reviews as find_reviews
from ._review import format_review as format_review
from ._review import gather_reviews as gather_reviews
from ._review import name_review as name_review
from ._review import parse_review as parse_review
from ._review import read_review as read_review
from ._review import read_reviews as read_reviews
from ._review import write_review as write_review
from ._scans import read_scan_time as read_scan_time
from ._select import fit_names as fit_names
from ._source import Mark as Mark
from ._source import decode_note as decode_note
from ._source import prefix_errors as prefix_errors
from ._source import read_lines as read_lines
from ._source import record_key as record_key
from ._szcore import write_szcore_tsv
from ._table import read_events as read_events
from ._transfer import split_off as split_off
from ._transfer import start_review as start_review
from ._vendors import MIN_GAP as MIN_GAP
from ._vendors import find_header as find_header

__all__ = ["read_seizure_annotations", "write_szcore_tsv"]
