"""For plugin authors' tests: a conformance check, and the problems and contexts that it is made of."""

from framework.testing.conformance import check_operator
from framework.testing.networks import Sample, samples
from framework.testing.trial import make_context

__all__ = ["Sample", "check_operator", "make_context", "samples"]
