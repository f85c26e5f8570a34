"""The decorator refuses a mistaken declaration on the spot."""

import pytest

import framework
from framework import FrameworkError, operator


def unchanged(routes, context):
    return routes


class NoCall:
    pass


class ParameterInCall:
    def __call__(self, routes, context, k):
        return routes


class MisspeltHook:
    def on_generaton(self, state):
        pass


class WrongArgument:
    def on_finish(self, outcome):
        pass


@pytest.mark.parametrize(
    ("kind", "name", "target", "message"),
    [
        ("mutaton", None, unchanged, "Unknown operator kind 'mutaton'. Did you mean 'mutation'"),
        (unchanged, None, unchanged, "Give the decorator a kind"),
        ("crossover", None, unchanged, r"takes \(routes, context\), but is called with \(routes, other, con"),
        ("mutation", "m", lambda routes, context, k=3: routes, r"Put its own parameters after a \*"),
        ("mutation", "m", lambda context, routes: routes, "in this order"),
        (
            "mutation",
            "m",
            lambda routes, context, *, name="": routes,
            "cannot have a parameter called 'name'",
        ),
        ("mutation", None, lambda routes, context: routes, "needs a name"),
        ("mutation", "my.op", unchanged, "needs a name"),
        ("mutation", "none", unchanged, "needs a name"),
        ("mutation", None, NoCall, r"needs a method __call__\(self, routes, context\)"),
        ("mutation", None, ParameterInCall, "belong in its constructor"),
        ("observer", None, MisspeltHook, "unknown hook 'on_generaton'. Did you mean 'on_generation'"),
        ("observer", None, WrongArgument, r"has on_finish\(outcome\), but the hook is on_finish\(result\)"),
        ("observer", None, NoCall, "listens to nothing"),
    ],
)
def test_a_mistaken_declaration_is_named(kind, name, target, message):
    with pytest.raises(FrameworkError, match=message):
        operator(kind, name)(target)


def test_a_constructor_that_raises_is_named_with_its_line(mandl):
    @framework.register
    @operator("mutation")
    class Fussy:
        def __init__(self, table: str = "x"):
            self.table = {}[table]

        def __call__(self, routes, context):
            return routes

    with pytest.raises(FrameworkError, match=r"'Fussy' cannot be set up: KeyError.*test_operator.py, line"):
        framework.optimise(mandl, overrides={"algo.mutation": "Fussy"})
