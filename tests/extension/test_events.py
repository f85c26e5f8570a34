"""Observers hear a run's events."""

import pytest

import framework
from framework.extension.events import event_hooks


def test_functions_and_classes_hear_the_events_in_the_order_given(mandl):
    heard = []

    @framework.operator("observer")
    def plain(any_name, *, label: str = "plain"):
        heard.append((label, any_name.generation))

    @framework.operator("observer", "whole")
    class Whole:
        def on_start(self, settings):
            heard.append(("start", settings.seed))

        def on_generation(self, state=None):
            heard.append(("whole", state.generation))

        @staticmethod
        def on_finish(result):
            heard.append(("finish", result.status))

    framework.register(plain, Whole)
    framework.optimise(
        mandl, seed=7, stop={"generations": 1}, observers={"whole": {}, "plain": {"label": "p"}}
    )
    assert heard == [("start", 7), ("whole", 0), ("p", 0), ("whole", 1), ("p", 1), ("finish", "finished")]


def test_an_unmarked_observer_with_a_misspelt_hook_is_refused():
    class Watcher:
        def on_finnish(self, result):
            pass

    with pytest.raises(framework.FrameworkError, match="Watcher has an unknown hook 'on_finnish'"):
        event_hooks([Watcher()])
