"""Detection on a Lab Streaming Layer stream, through MNE-LSL."""

import math
import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import suppress
from numbers import Real
from typing import Any

import numpy as np
from mne import Info
from mne.io.constants import FIFF

from .._utils import warn
from ._detector import SeizureDetector
from ._events import Alarm, Floats
from ._stream import SeizureStream

_POLL = 0.02  # s
_LONGEST_BRIDGE = 10.0  # s of loss through which an event may go on
_LONGEST_BACKLOG = 300.0  # s of signal that wait for a slow reader


def monitor_lsl(
    detector: SeizureDetector,
    stream: Any,
    *,
    duration: float | None = None,
    timeout: float | None = 30.0,
    max_jitter: float = 0.1,
    on_end: Callable[[Alarm], object] | None = None,
) -> Iterator[Alarm]:
    """Watch a Lab Streaming Layer stream, and yield each alarm as it is raised.

    The samples from this call on are analysed, in volts according to the stream's
    channel units. Lost samples are told from the timestamps: an event goes on through
    a loss of up to 10 s, and ends at a longer one.

    Parameters
    ----------
    detector : SeizureDetector
        A fitted detector, or the general one.
    stream : instance of mne_lsl.stream.StreamLSL
        A connected stream, which is left connected. Pick and rename its channels, and
        set their types and units, before this call.
    duration : float | None
        Stop after so many seconds of signal. None goes on while there is any.
    timeout : float | None
        Stop, with a warning, after so many seconds without a sample. None waits until
        the stream is disconnected.
    max_jitter : float
        How many seconds late a timestamp may be before samples count as lost.
    on_end : callable | None
        Called with each alarm once its ``end`` is known.

    Returns
    -------
    alarms : iterator of Alarm
        Their times are in seconds from the first sample. The analysis runs while you
        iterate; up to 5 minutes of signal wait for you in between.
    """
    if not isinstance(detector, SeizureDetector) or not hasattr(stream, "add_callback"):
        raise TypeError(
            "monitor_lsl takes a SeizureDetector and an mne_lsl.stream.StreamLSL, got "
            f"{type(detector).__name__} and {type(stream).__name__}."
        )
    if not stream.connected:
        raise ValueError(
            "The LSL stream is not connected. Call stream.connect() first."
        )
    if not stream.info["sfreq"]:
        raise ValueError(
            "The LSL stream has no regular sampling rate. Connect to the EEG, not to "
            "its markers."
        )
    duration, timeout = (
        math.inf if one is None else one for one in (duration, timeout)
    )
    limits = {"duration": duration, "timeout": timeout, "max_jitter": max_jitter}
    for name, value in limits.items():
        if not isinstance(value, Real) or not value > 0:
            raise ValueError(f"{name} must be above 0 s, got {value!r}.")
    feeder = _Feeder(detector.stream(stream.info), stream.info, duration, max_jitter)
    inbox = _Inbox(_LONGEST_BACKLOG * stream.info["sfreq"])
    stream.add_callback(inbox.receive)
    return _watch(stream, inbox, feeder, timeout, on_end or (lambda _: None))


class _Inbox:
    """Hands chunks over from MNE-LSL's thread, which must never wait for us."""

    def __init__(self, capacity: float) -> None:
        self._chunks: deque[tuple[Floats, Floats]] = deque()
        self._capacity = capacity
        self._n_received = self._n_taken = 0  # each has one thread that writes it

    def receive(self, data: Floats, stamps: Floats, _: Info) -> tuple[Floats, Floats]:
        if self._n_received - self._n_taken < self._capacity:
            self._n_received += len(stamps)
            self._chunks.append((data.T.astype(np.float64), stamps.copy()))
        return data, stamps

    def take(self) -> tuple[Floats, Floats] | None:
        if not (chunks := [self._chunks.popleft() for _ in range(len(self._chunks))]):
            return None
        data, stamps = map(np.hstack, zip(*chunks, strict=True))
        self._n_taken += len(stamps)
        return data, stamps

    def close(self) -> None:
        """Take nothing more. MNE-LSL cannot remove a callback."""
        self._capacity = 0
        self._chunks.clear()


class _Feeder:
    """Turns timestamped samples into an even signal in volts."""

    def __init__(
        self, live: SeizureStream, info: Info, duration: float, max_jitter: float
    ) -> None:
        self.live, self._sfreq, self._max_jitter = live, info["sfreq"], max_jitter
        self.n_left = np.ceil(duration * self._sfreq)
        powers = [
            ch["unit_mul"] * (ch["unit"] == FIFF.FIFF_UNIT_V) for ch in info["chs"]
        ]
        self._scales = 10.0 ** np.array(powers)[:, None]
        self._last_stamp: float | None = None
        self._has_warned = False

    def push(self, data: Floats, stamps: Floats) -> list[Alarm]:
        if len(data) != len(self._scales):
            raise RuntimeError("The LSL stream's channels changed. Monitor it anew.")
        previous = stamps[0] if self._last_stamp is None else self._last_stamp
        self._last_stamp = float(stamps[-1])
        lateness = np.diff(stamps, prepend=previous) - 1 / self._sfreq
        raised, start = [], 0
        for stop in np.flatnonzero(lateness > self._max_jitter).tolist():
            raised += self._push(data[:, start:stop]) + self._bridge(lateness[stop])
            start = stop
        return raised + self._push(data[:, start:])

    def _push(self, data: Floats) -> list[Alarm]:
        return self.live.push(data[:, : self._allow(data.shape[1])] * self._scales)

    def _bridge(self, seconds: float) -> list[Alarm]:
        if not self._has_warned:
            self._has_warned = True
            warn(
                f"The LSL stream lost {seconds:.2g} s of signal, which is not "
                "analysed. Later losses are not reported. If its timestamps are merely "
                "uneven, raise max_jitter."
            )
        n_lost = round(seconds * self._sfreq)
        if seconds > _LONGEST_BRIDGE:
            return self.live.skip(self._allow(n_lost))
        return self._push(np.full((len(self._scales), n_lost), np.nan))

    def _allow(self, n_samples: int) -> int:
        n_samples = int(min(n_samples, self.n_left))
        self.n_left -= n_samples
        return n_samples


def _watch(
    stream: Any,
    inbox: _Inbox,
    feeder: _Feeder,
    timeout: float,
    on_end: Callable[[Alarm], object],
) -> Iterator[Alarm]:
    going_on: list[Alarm] = []

    def announce(raised: list[Alarm]) -> Iterator[Alarm]:
        going_on.extend(raised)
        yield from raised
        for alarm in [one for one in going_on if one.end is not None]:
            going_on.remove(alarm)
            on_end(alarm)

    try:
        for chunk in _read(stream, inbox, timeout):
            yield from announce(feeder.push(*chunk))
            if not feeder.n_left:
                break
    finally:
        inbox.close()
    known = set(map(id, feeder.live.alarms))
    feeder.live.close()
    yield from announce([one for one in feeder.live.alarms if id(one) not in known])


def _read(
    stream: Any, inbox: _Inbox, timeout: float
) -> Iterator[tuple[Floats, Floats]]:
    last_heard = time.monotonic()
    while True:
        is_connected = _acquire(stream)
        if chunk := inbox.take():
            yield chunk
            last_heard = time.monotonic()
        elif not is_connected:
            warn("The LSL stream was disconnected, so monitoring has stopped.")
            return
        elif time.monotonic() - last_heard > timeout:
            warn(f"The LSL stream sent nothing for {timeout:g} s; monitoring stopped.")
            return
        time.sleep(_POLL)


def _acquire(stream: Any) -> bool:
    """Pull samples if no thread of the stream does, and tell if it is connected."""
    try:
        with suppress(RuntimeError):  # it has such a thread, or is disconnected
            stream.acquire()
        return bool(stream.connected)
    except AssertionError:  # MNE-LSL's own checks, while another thread disconnects
        return False
