"""Detection on a Lab Streaming Layer stream, through MNE-LSL."""

import math
import threading
import time
import weakref
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from itertools import chain
from numbers import Real
from typing import Any

import numpy as np
from mne import Info
from mne.io.constants import FIFF

from .._utils import warn
from ._detector import SeizureDetector
from ._events import Alarm
from ._signal import Floats
from ._stream import SeizureStream

_POLL = 0.02  # s
_LONGEST_BRIDGE = 10.0  # s of loss through which an event may go on
_PATIENCE = 5.0  # s of signal within which late timestamps may catch up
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
    channel units. Samples count as lost when the timestamps jump ahead and do not fall
    back within 5 s. An event goes on through a loss of up to 10 s, and ends at a longer
    one.

    Parameters
    ----------
    detector : SeizureDetector
        A fitted detector, or the general one.
    stream : instance of mne_lsl.stream.StreamLSL
        A connected stream, which is left connected. Pick and rename its channels, and
        set their types and units, before this call. If it was connected for manual
        acquisition, a thread acquires until the iterator ends or is closed.
    duration : float | None
        Stop after so many seconds of signal. None goes on while there is any.
    timeout : float | None
        Stop, with a warning, after so many seconds without a sample. None waits until
        the stream is disconnected.
    max_jitter : float
        The least jump of the timestamps, in seconds, that can count as a loss.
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
    feeder = _Feeder(detector.stream(stream.info), stream.info, duration)
    clock = _Clock(stream.info["sfreq"], max_jitter)
    inbox = _Inbox(_LONGEST_BACKLOG * stream.info["sfreq"])
    stream.add_callback(inbox.receive)
    inbox.start_pulling(stream)
    pieces = clock.split(_read(stream, inbox, timeout))
    alarms = _watch(pieces, inbox, feeder, on_end or (lambda _: None))
    weakref.finalize(alarms, inbox.close)  # in case it is never started
    return alarms


class _Inbox:
    """Hands chunks over from the thread that acquires, which must never wait for us."""

    def __init__(self, capacity: float) -> None:
        self._chunks: deque[tuple[Floats, Floats]] = deque()
        self._capacity = capacity
        self._n_received = self._n_taken = 0  # each has one thread that writes it
        self._closed = threading.Event()
        self._puller: threading.Thread | None = None

    def start_pulling(self, stream: Any) -> None:
        """Acquire if the stream does not: LSL keeps only ``bufsize`` s for a reader."""
        self._puller = threading.Thread(target=self._pull, args=[stream], daemon=True)
        self._puller.start()

    def _pull(self, stream: Any) -> None:
        # It raises if it has a thread of its own, or is disconnected.
        with suppress(RuntimeError, AssertionError):
            while not self._closed.is_set() and stream.connected:
                stream.acquire()
                self._closed.wait(_POLL)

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
        self._closed.set()
        if self._puller and self._puller is not threading.current_thread():
            self._puller.join()
        self._chunks.clear()


class _Clock:
    """Tells lost samples from late ones, whose timestamps fall back into line."""

    def __init__(self, sfreq: float, max_jitter: float) -> None:
        self._sfreq, self._max_jitter = sfreq, max_jitter
        self._patience = math.ceil(_PATIENCE * sfreq)

    def split(self, chunks: Iterable[tuple[Floats, Floats]]) -> Iterator[Floats | int]:
        """Yield the data in pieces of up to 1 s, and the count of each loss between."""
        held = np.empty((0, 0))
        # The timestamps less the time that the samples, kept or lost, account for.
        lags, n_past, n_counted = np.empty(0), 0, 0
        for chunk in chain(chunks, [None]):
            if chunk is not None:
                data, stamps = chunk
                held = np.hstack([held, data]) if held.size else data
                counts = n_counted + np.arange(len(stamps))
                lags = np.r_[lags, stamps - counts / self._sfreq]
                n_counted += len(stamps)
            while held.size:
                n_lost = self._count_lost(lags[:n_past], lags[n_past:], chunk is None)
                if n_lost is None:
                    break
                if n_lost:
                    yield n_lost
                    lags[n_past:] -= n_lost / self._sfreq
                    n_counted += n_lost
                jumps = np.diff(lags[n_past:][: math.ceil(self._sfreq)])
                size = 1 + int(np.r_[jumps > self._max_jitter, True].argmax())
                yield held[:, :size]
                n_old = max(n_past + size - self._patience, 0)
                held, lags, n_past = held[:, size:], lags[n_old:], n_past + size - n_old

    def _count_lost(self, past: Floats, coming: Floats, is_last: bool) -> int | None:
        """Count the samples lost before the next one; None if time must tell."""
        if not len(past) or coming[0] - past[-1] <= self._max_jitter:
            return 0
        usual, lowest = np.quantile(past, 0.25), math.inf
        # After a stall, they go on falling for as long as it lasted.
        for start in range(0, len(coming) + 1, self._patience):
            part = coming[start : start + self._patience]
            before, lowest = lowest, part.min(initial=lowest)
            if lowest - usual <= self._max_jitter:
                return 0
            if len(part) < self._patience and not is_last:
                return None
            later = part[len(part) // 2 :].min(initial=math.inf)
            earlier = part[: len(part) // 2].min(initial=before)
            if later > earlier - self._max_jitter:
                break
        return round((lowest - usual) * self._sfreq)


class _Feeder:
    """Passes signal in volts, and its losses, to the detector until time is up."""

    def __init__(self, live: SeizureStream, info: Info, duration: float) -> None:
        self.live, self._sfreq = live, info["sfreq"]
        self.n_left = np.ceil(duration * self._sfreq)
        powers = [
            ch["unit_mul"] * (ch["unit"] == FIFF.FIFF_UNIT_V) for ch in info["chs"]
        ]
        self._scales = 10.0 ** np.array(powers)[:, None]
        self._n_losses, self._seconds_lost = 0, 0.0

    def push(self, piece: Floats | int) -> list[Alarm]:
        if isinstance(piece, int):
            return self._bridge(piece)
        if len(piece) != len(self._scales):
            raise RuntimeError("The LSL stream's channels changed. Monitor it anew.")
        return self.live.push(piece[:, : self._allow(piece.shape[1])] * self._scales)

    def report_losses(self) -> None:
        if self._n_losses > 1:
            warn(
                f"The LSL stream lost {self._seconds_lost:.3g} s of signal in all, in "
                f"{self._n_losses} places."
            )

    def _bridge(self, n_lost: int) -> list[Alarm]:
        seconds = n_lost / self._sfreq
        self._n_losses += 1
        self._seconds_lost += seconds
        if self._n_losses == 1:
            warn(
                f"The LSL stream lost {seconds:.3g} s of signal, which is not "
                "analysed. Later losses are added up at the end. If its timestamps are "
                "merely uneven, raise max_jitter."
            )
        if seconds > _LONGEST_BRIDGE:
            return self.live.skip(self._allow(n_lost))
        return self.push(np.full((len(self._scales), n_lost), np.nan))

    def _allow(self, n_samples: int) -> int:
        n_samples = int(min(n_samples, self.n_left))
        self.n_left -= n_samples
        return n_samples


def _watch(
    pieces: Iterator[Floats | int],
    inbox: _Inbox,
    feeder: _Feeder,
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
        for piece in pieces:
            yield from announce(feeder.push(piece))
            if not feeder.n_left:
                break
    finally:
        inbox.close()
    feeder.report_losses()
    known = set(map(id, feeder.live.alarms))
    feeder.live.close()
    yield from announce([one for one in feeder.live.alarms if id(one) not in known])


def _read(
    stream: Any, inbox: _Inbox, timeout: float
) -> Iterator[tuple[Floats, Floats]]:
    last_heard = time.monotonic()
    while True:
        is_connected = _is_connected(stream)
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


def _is_connected(stream: Any) -> bool:
    try:
        return bool(stream.connected)
    except AssertionError:  # MNE-LSL's own checks, while another thread disconnects
        return False
