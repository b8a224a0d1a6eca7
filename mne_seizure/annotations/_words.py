"""What the description of a mark means."""

import re
from collections.abc import Iterable, Sequence
from enum import Enum
from typing import TypeAlias

import numpy as np
from mne import Annotations
from numpy.typing import NDArray

DETECTED = "detected_seizure"
REJECTED = "rejected_detection"
UNSURE = "BAD_unsure"  # time that a reviewer left open
SEIZURE_TYPES = (
    "focale?|partial|generali[sz]ed|bilateral|absence|tonic|clonic|atonic|myoclonic|gtcs?"
    "|fbtcs?|subclinical|electrographic|electroclinical|clinical|epileptic|aware"
    "|f[iu]?as|[cs]ps"
)

Labels: TypeAlias = str | Sequence[str | Sequence[str]] | None

_QUALIFIER = (
    f"(?:{SEIZURE_TYPES}|eeg|left|right|simple|complex|impaired|awareness|to|event"
    "|temporal|frontal|parietal|occipital|central|lobe|motor)"
)
_NUMBER = r"(?:[ _#-]*(?:n[or]\.? ?)?\d+[a-z]?)?"
_DENIAL = re.compile(
    r"no(?:ne?|t)?(?:[ _-](?:an? )?(?:seizure|sz|epileptic|spike).*)?|free|false|pnes"
    r"|(?:pre|post|inter)(?:[ _-]?ictal)?|possible|probable|suspected|art[ie]fact"
    r"|rejected.*|bad.*|.*\?"
)
_SEIZURE = re.compile(
    rf"sz_(?!(?:{_DENIAL.pattern})$).*|(?:fn|gn|sp|cp|ab|tn|cn|tc|at|my)sz|"
    rf"(?:(?:{_QUALIFIER}|onset)[ _-]*){{0,6}}(?:seizure|seiz|sz|ictal)"
    rf"{_NUMBER}(?:[ _:,()-]+{_QUALIFIER}){{0,6}}\)?"
)
_ONSET = "onset|start(?:s|ed)?|beg[iau]n(?:s|n|ning)?|on|anfang|d[ée]but|ini[cz]io"
_END = (
    "offset|ei?nd(?:s|ed|e)?|stop(?:s|ped)?|off|over|terminat(?:ion|e[sd])|fine?"
    "|finish(?:e[sd])?|resolve[sd]|cease[sd]|cessation"
)
_EDGE = f"(?:(?P<onset>{_ONSET})|{_END})"
_MARKERS = (
    re.compile(
        rf"(?P<stem>|.*[\W_\d]|.*(?:seizure|seiz|sz|ictal|anfall))(?:(?<=anfall)s)?"
        rf"\(?{_EDGE}\)?(?:[ _]?time)?{_NUMBER}"
    ),
    re.compile(
        rf"{_EDGE}(?:[\W_]+(?:(?:of|de)[ _](?:the |la )?)?|(?=s[ez]))(?P<stem>.+)"
    ),
    re.compile(rf"(?P<stem>.*?[\W_]){_EDGE}(?: ?[:,(@].+| - .+|(?:[ _]{_QUALIFIER})+)"),
)
_SEIZURE_WORD = (
    r"(?:se[iz]+u|seiz|siez|ictal|(?<![a-z])sz(?![a-z])|anf[aä]ll|aanval|cris[ei]"
    r"|convuls|epilepticus)"
)
_DENIED = re.compile(
    rf"(?<![a-z])(?:(?:pre|post|inter|non)[ _-]?|(?:not?|kein)[ _/](?:\w+ )?)"
    rf"{_SEIZURE_WORD}|(?<![a-z])free|non[ _-]?epileptic"
)
# EEGLAB and BrainVision have their own words for MNE's EDGE.
_JOINS = ("boundary", "new segment/")
_MAX_LENGTH = 200  # a longer description is a note, and is not searched for words


class Role(Enum):
    """What a mark says of a seizure."""

    WHOLE = "whole"
    ONSET = "onset"
    END = "end"


def is_seizure(descriptions: Iterable[str], labels: Labels = None) -> NDArray[np.bool_]:
    """Tell which annotation descriptions mark a seizure.

    Parameters
    ----------
    descriptions : iterable of str
        For example ``raw.annotations.description``.
    labels : str | list | None
        The descriptions that mean a seizure. None takes ``seizure``, ``sz``, ``sz_*``,
        ``seiz``, ``ictal`` and TUH's codes, also with a number or a type, as in
        ``Focal seizure 2``. Letter case never matters, and one tag is enough, as in
        ``seizure/focal``. A label with a word such as ``onset`` or ``end`` is a marker.
        Name other markers as a pair, as in ``[('push', 'all clear')]``.

    Returns
    -------
    mask : ndarray of bool, shape (n_descriptions,)
        True for a seizure, and for the marker of its onset but not that of its end.

    Examples
    --------
    >>> is_seizure(["Comment/seizure", "sz onset", "sz_end", "no seizure"]).tolist()
    [True, True, False, False]
    """
    texts = [descriptions] if isinstance(descriptions, str) else list(descriptions)
    roles = {text: find_role(str(text), labels) for text in set(texts)}
    return np.array([roles[text] in (Role.WHOLE, Role.ONSET) for text in texts], bool)


def find_role(description: str, labels: Labels = None) -> Role | None:
    """Tell a seizure, its onset and its end from any other mark."""
    text = _fold(description)
    named = _read_labels(labels)
    if text in named or len(text) > _MAX_LENGTH:
        return named.get(text)
    tags = [tag.strip(" *+[]<>") for tag in text.split("/")]
    if tags[1:] and any(_DENIAL.fullmatch(tag) and tag not in named for tag in tags):
        return None
    # A label that names an onset also names the end that is spelt like it.
    stems = {_split_marker(name)[0] for name in named if named[name] is Role.ONSET}
    for tag in dict.fromkeys([*tags, text]):
        stem, role = _split_marker(tag)
        if tag in named:
            role = named[tag]
        elif labels is None:
            if not _SEIZURE.fullmatch(stem):
                continue
        elif role is Role.WHOLE or not (
            stem in named or (role is Role.END and stem in stems)
        ):
            continue
        edges = [
            edge for rest, edge in map(_split_marker, tags) if tags[1:] and not rest
        ]
        return edges[0] if edges else role
    return None


def name_seizure(labels: Labels) -> str:
    """Return a description that counts as a seizure under these labels."""
    first = labels if isinstance(labels, str) else next(iter(labels or ()), "seizure")
    return first if isinstance(first, str) else first[0]


def read_descriptions(marks: Annotations) -> list[str]:
    """Return what each mark is called. MNE-BIDS leaves SzCORE's name in the extras."""
    return [
        str(marks.extras[index].get("eventType", text) if text == "n/a" else text)
        for index, text in enumerate(marks.description)
    ]


def is_break(
    descriptions: Iterable[str], kinds: tuple[str, ...] = ("bad", "edge")
) -> NDArray[np.bool_]:
    """Tell which marks interrupt the signal."""
    texts = ("edge" if is_join(text) else _fold(text) for text in descriptions)
    return np.array([text.startswith(kinds) for text in texts], bool)


def is_join(description: str) -> bool:
    """Tell a break that covers no samples, whatever duration its mark has."""
    return _fold(description) in _JOINS


def other_names(marks: Annotations | Iterable[str], labels: Labels = None) -> list[str]:
    """List the descriptions that are neither a seizure, a break nor our own."""
    texts = read_descriptions(marks) if isinstance(marks, Annotations) else marks
    names = sorted(set(map(str, texts)))
    return [
        name
        for name, breaks in zip(names, is_break(names), strict=True)
        if not (breaks or _fold(name) in (DETECTED, REJECTED, "bckg"))
        and find_role(name, labels) is None
    ]


def sounds_like_a_seizure(description: str) -> bool:
    """Tell a mark that should not be passed over in silence."""
    text = _fold(description)
    return bool(re.search(_SEIZURE_WORD, text)) and not _DENIED.search(text)


def _fold(text: str) -> str:
    return " ".join(text.casefold().split()).rstrip(".*! ") or text.strip()


def _split_marker(text: str) -> tuple[str, Role]:
    """Read ``sz_onset`` and ``end of sz`` as the edges of ``sz``."""
    for pattern in _MARKERS:
        if match := pattern.fullmatch(text):
            stem = match["stem"].strip(" _-:,.(/#\u2013")
            return stem, Role.ONSET if match["onset"] else Role.END
    return text, Role.WHOLE


def _read_labels(labels: Labels) -> dict[str, Role]:
    named = {}
    for label in (
        [labels] if isinstance(labels, str) else () if labels is None else labels
    ):
        if isinstance(label, str):
            named[_fold(label)] = _split_marker(_fold(label))[1]
        elif np.shape(label) == (2,) and all(isinstance(one, str) for one in label):
            named |= {_fold(label[0]): Role.ONSET, _fold(label[1]): Role.END}
        else:
            raise TypeError(
                "Each of labels is a description, or a pair of them for a seizure's "
                f"onset and end; got {label!r}."
            )
    if set(named.values()) == {Role.END}:  # then they end nothing
        return dict.fromkeys(named, Role.WHOLE)
    return named
