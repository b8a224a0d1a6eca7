from ._locator import Locator as Locator
from ._tracker import Alarm as Alarm
from ._tracker import Course as Course
from ._tracker import EventTracker as EventTracker
from ._tracker import Rules as Rules
from ._tracker import Smoother as Smoother
from ._tracker import to_annotations as to_annotations
