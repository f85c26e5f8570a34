"""The status with which an interrupted command exits."""

import signal


def interrupted_status(interrupt: KeyboardInterrupt) -> int:
    return 128 + int(getattr(interrupt, "number", None) or signal.SIGINT)
