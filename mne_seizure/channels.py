"""What a channel label means."""

import re
from collections import Counter, defaultdict
from itertools import compress
from typing import NamedTuple, TypeVar

import numpy as np
from mne import BaseEpochs, Info
from mne.io import BaseRaw

from ._utils import hush_log

__all__ = ["ChannelLabel", "parse_label", "standardize_channels"]

_Inst = TypeVar("_Inst", bound=BaseRaw | BaseEpochs)

BRAIN_TYPES = ("eeg", "seeg", "ecog", "dbs")
_SYNONYMS = {"T3": "T7", "T4": "T8", "T5": "P7", "T6": "P8", "01": "O1", "02": "O2"}
EARS = frozenset({"A1", "A2", "M1", "M2"})
CHAINS = (  # the longitudinal bipolar montage, in the order in which it is read
    ("Fp1", "F7", "T7", "P7", "O1"),
    ("Fp2", "F8", "T8", "P8", "O2"),
    ("Fp1", "F3", "C3", "P3", "O1"),
    ("Fp2", "F4", "C4", "P4", "O2"),
    ("Fz", "Cz", "Pz"),
)
_SCALP = re.compile(
    r"(?!(?:C(?:[7-9]|10)|O[3-8]|(?:FP|I)(?:[3-9]|10))$)"  # only contacts are so named
    r"(?P<row>FP|AF[PF]?|FFC|FFT|FCC|FTT|FC|FT|F|CCP|CPP|CP|C|TTP|TPP|TP|T|PPO|POO|PO|P"
    r"|OI|O|I)(?P<column>Z|[1-9]H?|10H?)"
)
# Anterior temporal, sphenoidal, zygomatic and cerebellar electrodes. Their names spell
# no place in the 10-10 system, so each has the site that is nearest to it.
NEAREST_SITES = {"T1": "FT9", "Sp1": "FT9", "Zy1": "F9", "Cb1": "PO9"}
NEAREST_SITES |= {"T2": "FT10", "Sp2": "FT10", "Zy2": "F10", "Cb2": "PO10"}
_PREFIX = re.compile(r"^(?:EEG|POL)[\s_:.-]+(?=\S)", re.I)
_COMMON_REFERENCE = re.compile(
    r"(?<=\S)[\s_:-]+(?:REF|LE|AR|AV[GER]?|AVERAGE|CAR|GND)(?:-\d)?$", re.I
)
# These could be a contact's name or number, so they count after a scalp site only.
_SCALP_REFERENCE = re.compile(r"(?:CS2|G2|A12|A1 ?A2|M1 ?M2)(?: 2)?")
_CONTACT = re.compile(r"(?P<stem>[^\W\d]\D*)(?P<number>\d+)")
# A numbered electrode; ANT's equidistant caps have 1L, 2RB and 3Z.
_CAP = re.compile(r"(?:EL?|EEG|CH|CHAN|CHANNEL|#)?[ _-]?\d+|\d+[LRZ][A-G]?", re.I)
_MIN_CAP = 8
_SPARE_INPUTS = frozenset({"X", "EXG", "AUX", "BP", "BIP", "DIF", "IN", "CH", "CHAN"})
# Each pattern has to match one whole word of a label.
_OTHER_KINDS = {
    kind: re.compile(rf"(?:{words})\d*")
    for kind, words in {
        "ecg": r"[LR]?E[CK]G\w*|MLII",
        "eog": r"[HVLR]?EOG\w*|[LR]OC|LUC|RLC|LUE|RAE|EYE",
        "emg": r"[LR]?EMG\w*|CHIN[LRZ]?|[LR]?LEG[LR]?|DELT|SUBMENTAL",
        "resp": r"RESP[A-Z]*|THOR(?:AX)?|CHEST|ABD(?:O|OMEN)?|(?:AIR)?FLOW|NASAL",
        "misc": r"S[AP][O0]2|OSAT|HR|HEART(?:RATE)?|PR|PULSE(?:RATE)?|PLETH?|PPG|BEAT"
        r"|PHOTIC|IPS|MK|MKR|MARK(?:ERS?)?|EVENTS?|TRIG(?:GER)?|STATUS|STIM?|SYNC|TTL"
        r"|VNS|DC|ACC(?:EL)?[XYZ]?|GYRO?[XYZ]?|IBI|BURSTS|SUPPR|TEMPERATURE|ETCO2|CO2"
        r"|SNORE|POSITION|ACTIVITY|GSR|EDA|ANNOTATIONS|COUNTER|BATTERY|TIME(?:STAMP)?",
    }.items()
}
# Sensors whose abbreviation is also a depth electrode's: ACC, the anterior cingulate.
_ALSO_ANATOMY = re.compile(r"\b(?:[LR]OC|HR|PR|IPS|ACC|STI|LUC|RLC|TRIG)\d*\b", re.I)
_MIN_CONTACTS = 4


class ChannelLabel(NamedTuple):
    """The meaning of a channel label.

    Attributes
    ----------
    kind : str
        ``'eeg'``, ``'ecg'``, ``'eog'``, ``'emg'``, ``'resp'`` or ``'misc'``; or
        ``'unknown'`` for a name of its own, such as a depth contact's.
    name : str
        The label in standard spelling, such as ``'T7'`` or ``'Fp1-F7'``.
    electrode : str | None
        For scalp EEG, the active electrode.
    reference : str | None
        For scalp EEG, the electrode that is subtracted. None for a common reference.
    """

    kind: str
    name: str
    electrode: str | None = None
    reference: str | None = None


def parse_label(label: str) -> ChannelLabel:
    """Read a channel label as recorders write it.

    Parameters
    ----------
    label : str
        Such as ``'EEG FP1-REF'``, ``'Fc5.'``, ``'T8-P8-1'`` or ``'EKG EKG'``.

    Returns
    -------
    meaning : ChannelLabel
        Its kind and standard name. T3 to T6 read as T7, T8, P7 and P8.
    """
    if not isinstance(label, str):
        raise TypeError(f"A channel label is a string, got {type(label).__name__}.")
    text = label.strip()
    words = _split_words(text)
    # Nihon Kohden marks its system references with a dollar sign.
    if is_dummy(text) or "$" in text or words == ["TEMP"]:
        return ChannelLabel("misc", text)
    for kind, pattern in _OTHER_KINDS.items():
        if any(pattern.fullmatch(word) for word in words):
            return ChannelLabel(kind, text)
    name = _own_name(text)
    words = _split_words(name)
    if len(words) == 2 and words[0] in ("E1", "E2") and words[1] in EARS:
        return ChannelLabel("eog", text)  # as sleep laboratories name the eyes
    if len(words) > 1 and re.search(r"-\d$", name):  # MNE's suffix for a repeat
        words.pop()
    if _SCALP_REFERENCE.fullmatch(" ".join(words[1:])):
        del words[1:]
    if len(words) == 1 and (glued := re.fullmatch(r"(\D+[\dZ])([AM][12])", words[0])):
        words = list(glued.groups())
    sites = [site for word in words if (site := _spell_electrode(word))]
    # A prime marks the left side's depth electrodes, as in C3'.
    has_prime = re.search("['\u2019\u2032]", name)
    if len(sites) != len(words) or len(sites) not in (1, 2) or has_prime:
        return ChannelLabel("unknown", name)
    return ChannelLabel("eeg", "-".join(sites), *sites)


def standardize_channels(inst: _Inst) -> _Inst:
    """Give the channels of a recording standard names and their true types.

    EDF files load every channel as EEG. This sets ECG, EOG, EMG, respiration and
    other channels apart, and spells scalp electrodes as MNE's montages do. Dummy
    channels and repeats become ``misc``; of repeats, the first that is not marked bad
    stays. Intracranial and other channels with names of their own keep them. Types
    other than EEG are kept, unless an intracranial type is on an ECG, EOG or EMG label.

    Parameters
    ----------
    inst : instance of Raw | Epochs
        The recording. It is not changed, and no data are loaded.

    Returns
    -------
    inst : instance of Raw | Epochs
        A copy with the same channels in the same order.

    Examples
    --------
    >>> import mne
    >>> info = mne.create_info(["EEG T3-REF", "EEG C3-REF", "EKG"], 256.0, "eeg")
    >>> raw = mne.io.RawArray(np.zeros((3, 256)), info, verbose=False)
    >>> raw = standardize_channels(raw)
    >>> raw.ch_names, raw.get_channel_types()
    (['T7', 'C3', 'EKG'], ['eeg', 'eeg', 'ecg'])
    """
    if not isinstance(inst, BaseRaw | BaseEpochs):
        raise TypeError(
            f"inst must be an MNE Raw or Epochs, got {type(inst).__name__}."
        )
    types, names = {}, {}
    for old, old_type, label in zip(
        inst.ch_names, inst.get_channel_types(), read_labels(inst.info), strict=True
    ):
        if label.kind != old_type:
            types[old] = label.kind
        elif label.electrode is not None:
            names[old] = label.name
    # Any other channel keeps its label, unless an electrode now takes that name.
    for old in set(names.values()).intersection(inst.ch_names).difference(names):
        names[old] = f"{old} (repeat)"
        while names[old] in inst.ch_names:
            names[old] += "+"
    out = inst.copy()
    set_types(out, types)
    with hush_log():
        return out.rename_channels(names)


def set_types(inst: BaseRaw | BaseEpochs, types: dict[str, str]) -> None:
    """Change channel types in place, which MNE refuses for those in a projector."""
    for projector in inst.info["projs"]:
        data = projector["data"]
        is_kept = [name not in types for name in data["col_names"]]
        data["col_names"] = list(compress(data["col_names"], is_kept))
        data["data"], data["ncol"] = data["data"][:, is_kept], sum(is_kept)
        if not all(is_kept):
            data["data"] /= np.linalg.norm(data["data"], axis=1, keepdims=True) + 1e-300
    with hush_log():
        inst.set_channel_types(types, on_unit_change="ignore")


def find_hemisphere(label: ChannelLabel) -> int:
    """Return -1 for left and 1 for right; 0 on or across the midline, or if unknown."""
    sites = [site for site in (label.electrode, label.reference) if site]
    scalp = [site for site in sites if site not in EARS] or sites
    return sum({-1 if int(n) % 2 else 1 for n in re.findall(r"\d+", " ".join(scalp))})


def _split_words(text: str) -> list[str]:
    return re.findall(r"[^\W_]+", text.upper())


def is_dummy(label: str) -> bool:
    """Tell a placeholder such as ``-``, also after MNE has numbered its repeats."""
    return re.fullmatch(r"[-.\s]*(?:-\d+)?", label) is not None


def _own_name(label: str) -> str:
    """Strip what the recorder adds: ``EEG LA1-Ref`` is the contact ``LA1``."""
    return _COMMON_REFERENCE.sub("", _PREFIX.sub("", label.strip()))


def _spell_electrode(word: str) -> str | None:
    word = _SYNONYMS.get(word, word)
    if word in EARS or word.capitalize() in NEAREST_SITES:
        return word.capitalize()
    if match := _SCALP.fullmatch(word):
        return match["row"].replace("FP", "Fp") + match["column"].lower()
    return None


def read_labels(info: Info) -> list[ChannelLabel]:
    """Read each label in the light of its channel's type and of the other labels.

    No kind is ``'unknown'`` in the result: among scalp electrodes such a channel is
    ``'misc'``, and elsewhere it is brain signal under a name of its own, with
    ``electrode`` None. The names of brain channels differ, even without letter case.
    """
    types = dict(zip(info.ch_names, info.get_channel_types(), strict=True))
    labels = _read_eeg_labels([name for name in types if types[name] == "eeg"])
    for name, kind in types.items():
        if kind not in BRAIN_TYPES:
            labels[name] = ChannelLabel(kind, name.strip())
        elif kind != "eeg":
            label = parse_label(name)
            is_lead = label.kind in ("ecg", "eog", "emg")
            if not is_lead or _ALSO_ANATOMY.search(name.replace("_", " ")):
                label = ChannelLabel(kind, _own_name(name))
            labels[name] = label
    brain = [name for name in types if labels[name].kind in BRAIN_TYPES]
    counts = Counter(labels[name].name.casefold() for name in brain)
    seen = set()
    for name in sorted(brain, key=lambda name: name in info["bads"]):
        label = labels[name]
        if label.electrode is None and counts[label.name.casefold()] > 1:
            label = label._replace(name=name.strip())
        is_repeat = label.name.casefold() in seen
        seen.add(label.name.casefold())
        labels[name] = ChannelLabel("misc", name) if is_repeat else label
    return [labels[name] for name in types]


def _read_eeg_labels(names: list[str]) -> dict[str, ChannelLabel]:
    """Sort the channels that MNE types as EEG into scalp, own names and the rest."""
    labels = {name: parse_label(name) for name in names}
    labels |= _read_shared_reference(labels)
    numbered = _group_by_stem(names)
    own_names = {name: _own_name(name) for name in names}
    # 01 is a slip for O1, unless O1 is there as well or the channels are numbered.
    if {"03", "O1"} & set(own_names.values()) or not any(
        label.electrode and own_names[name][0] != "0" for name, label in labels.items()
    ):
        for name in names:
            if own_names[name].startswith("0") and labels[name].electrode:
                labels[name] = ChannelLabel("unknown", own_names[name])
    for members in numbered.values():
        if len(set(members.values())) >= _MIN_CONTACTS:
            for name in members:
                if _ALSO_ANATOMY.search(name.replace("_", " ")):
                    labels[name] = ChannelLabel("unknown", own_names[name])
    contacts = _find_contacts(labels, numbered)
    for name, label in labels.items():
        if name in contacts or (label.kind == "unknown" and _is_extra_site(name)):
            labels[name] = ChannelLabel("eeg", own_names[name])
        elif label.kind == "unknown":
            labels[name] = ChannelLabel("misc", label.name)
    return labels


def _read_shared_reference(labels: dict[str, ChannelLabel]) -> dict[str, ChannelLabel]:
    """Take any word that follows many scalp electrodes for their common reference."""
    by_reference: dict[str, dict[str, ChannelLabel]] = defaultdict(dict)
    for name, label in labels.items():
        words = _split_words(label.name)
        if label.kind == "unknown" and len(words) == 2:
            first = parse_label(re.split(r"[\s_:-]+", label.name)[0])
            if first.electrode is not None:
                by_reference[words[1]][name] = first
    groups = [group for group in by_reference.values() if len(group) >= 3]
    return {name: label for group in groups for name, label in group.items()}


def _group_by_stem(names: list[str]) -> dict[str, dict[str, int]]:
    """Group numbered labels, as ``{'LA': {'LA1': 1, 'LA2': 2}}``."""
    groups: dict[str, dict[str, int]] = defaultdict(dict)
    for name in names:
        if match := _CONTACT.match(_own_name(name)):
            groups[match["stem"].strip(" _-").upper()][name] = int(match["number"])
    return {stem: groups[stem] for stem in groups if stem not in _SPARE_INPUTS}


def _find_contacts(
    labels: dict[str, ChannelLabel], numbered: dict[str, dict[str, int]]
) -> set[str]:
    """Return the brain channels with own names, even if they look like C3 or A1."""
    unknown = {name for name, label in labels.items() if label.kind == "unknown"}
    sites = {name for name, label in labels.items() if label.electrode is not None}
    scalp = {name for name in sites if labels[name].electrode not in EARS}
    electrodes = {str(labels[name].electrode) for name in scalp}
    shafts = {
        stem: set(members) & (unknown | sites)
        for stem, members in numbered.items()
        if {1, 2, 3} <= set(members.values())
    }
    cap = {name for name in unknown if _CAP.fullmatch(labels[name].name)}
    # No depth electrode has a contact z, and Fp1 and Fp2 are nearly as telling.
    if any(
        e.endswith("z") or (e[:2] == "Fp" and "FP" not in shafts) for e in electrodes
    ):
        contacts = {
            name
            for stem, members in shafts.items()
            if any(numbered[stem][name] <= 12 for name in members & unknown)
            or (stem == "T" and set(range(1, 9)) <= set(numbered[stem].values()))
            for name in members
        }
        contacts |= cap
        return contacts | unknown if len(contacts) > len(scalp - contacts) else set()
    rivals = unknown & {name for members in numbered.values() for name in members}
    # T1, T2 and T3 are neighbours on the scalp, too.
    if electrodes & {"F7", "F8"} or (not rivals and scalp.difference(*shafts.values())):
        shafts.pop("T", None)
    if len(scalp) == 1:
        rivals |= {name for name in unknown if labels[name].name.isalpha()}
    has_shaft = any(members & scalp for members in shafts.values())
    if not scalp or has_shaft or len(rivals) > len(scalp):
        return unknown | sites
    return unknown if len(cap) >= max(_MIN_CAP, len(scalp) + 1) else set()


def _is_extra_site(label: str) -> bool:
    """Tell an EEG site outside the 10-05 system from a spare input."""
    words = _split_words(_own_name(label))
    if words and all(w == "NZ" or _SCALP.fullmatch(w) for w in words):
        return True
    match = re.match(r"EEG\s+([A-Z]+)\d", label.strip().upper())
    return match is not None and match[1] not in _SPARE_INPUTS


def pick_brain(info: Info, *, exclude_bads: bool = True) -> dict[int, ChannelLabel]:
    """Return the channels that hold brain signal, by index."""
    return {
        index: label
        for index, label in enumerate(read_labels(info))
        if label.kind in BRAIN_TYPES
        and not (exclude_bads and info.ch_names[index] in info["bads"])
    }
