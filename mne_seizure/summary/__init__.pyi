from ._agreement import ReaderAgreement, compare_readers
from ._course import Course as Course
from ._course import join_courses as join_courses
from ._findings import SEIZURE as SEIZURE
from ._summary import SeizureSummary, summarize_seizures
from ._summary import describe_totals as describe_totals
from ._summary import follow_events as follow_events
from ._summary import summarize_course as summarize_course

__all__ = [
    "ReaderAgreement",
    "SeizureSummary",
    "compare_readers",
    "summarize_seizures",
]
