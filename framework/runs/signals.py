"""Turns Ctrl-C and SIGTERM into an orderly end of a search."""

from __future__ import annotations

import _thread
import os
import signal
import socket
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from types import FrameType
from typing import Any

GRACE_SECONDS = 0.5  # For the search to end by itself.
LAST_RESORT_SECONDS = 1.0  # After this the main thread is taken to be stuck in compiled code.


def stop_signals() -> list[int]:
    """Those that ask a process to end. A hang-up is left alone under nohup."""
    numbers: list[int] = [signal.SIGINT, signal.SIGTERM]
    if hasattr(signal, "SIGHUP") and signal.getsignal(signal.SIGHUP) is not signal.SIG_IGN:
        numbers.append(signal.SIGHUP)
    return numbers


def preemption_signals() -> list[int]:
    """Slurm's warning before it ends a job, as submitit asks for it."""
    name = f"SIG{os.environ.get('SUBMITIT_PREEMPT_SIGNAL', 'USR2')}"
    return [number for number in signal.Signals if number.name == name and number not in stop_signals()]


@contextmanager
def handling(handler: Callable[[int, FrameType | None], None]) -> Iterator[None]:
    """Give the stop signals to a handler. Only the main thread can have any."""
    numbers = stop_signals() if threading.current_thread() is threading.main_thread() else []
    former = {number: signal.signal(number, handler) for number in numbers}
    try:
        yield
    finally:
        for number, previous in former.items():
            signal.signal(number, previous)


class StopRequest:
    """Asks a search to end, and raises one `KeyboardInterrupt` if it does not.

    Once `searching` is false a signal is only noted, so nothing cuts short the saving of the result.
    """

    def __init__(self, interrupt: Callable[[], None]) -> None:
        self.number: int | None = None
        self.time = 0.0
        self.searching = True
        self._interrupt, self._raised = interrupt, False
        self._over = threading.Event()

    @contextmanager
    def listening(self, last_resort: Callable[[], None] | None = None) -> Iterator[None]:
        """`last_resort` is called on another thread if the search has not ended even then."""
        with handling(self._on_signal), _watching_for_signals(self._watch, last_resort):
            try:
                yield
            finally:
                self.searching = False
                self._over.set()

    def _on_signal(self, number: int, frame: FrameType | None) -> None:
        self._note(number)
        if self.searching and not self._raised and time.monotonic() - self.time >= GRACE_SECONDS:
            self._raised = True
            raise KeyboardInterrupt

    def _note(self, number: int) -> None:
        if self.number is None:
            self.time, self.number = time.monotonic(), number
        self._interrupt()

    def _watch(self, number: int, last_resort: Callable[[], None] | None) -> None:
        self._note(number)
        if self._over.wait(GRACE_SECONDS) or not self.searching:
            return
        interrupt_main_thread()
        if not self._over.wait(LAST_RESORT_SECONDS - GRACE_SECONDS) and self.searching and last_resort:
            last_resort()


def interrupt_main_thread() -> None:
    if hasattr(signal, "pthread_kill"):  # A real signal also ends a sleep.
        signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGINT)
    else:
        _thread.interrupt_main()


@contextmanager
def _watching_for_signals(watch: Callable[..., None], *arguments: Any) -> Iterator[None]:
    """Call `watch` on its own thread at the first stop signal: handlers wait until compiled code returns."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    reader, writer = socket.socketpair()
    writer.setblocking(False)
    numbers = stop_signals()

    def wait() -> None:
        while byte := reader.recv(1):
            if byte[0] in numbers:
                return watch(byte[0], *arguments)
            if former >= 0:  # An event loop, as in a notebook, hears of its own signals this way.
                with suppress(OSError):
                    os.write(former, byte)

    former = signal.set_wakeup_fd(writer.fileno(), warn_on_full_buffer=False)
    thread = threading.Thread(target=wait, daemon=True)
    thread.start()
    try:
        yield
    finally:
        signal.set_wakeup_fd(former)
        writer.shutdown(socket.SHUT_WR)  # Closing is not enough if a plugin has forked.
        thread.join()
        writer.close()
        reader.close()
