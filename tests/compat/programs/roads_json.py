"""The reader from the page on input."""

import json

import framework


@framework.operator("reader")
def roads_json(source):
    """Links as a JSON list of [from, to, minutes]."""
    if source.path.name == "roads.json":
        for a, b, minutes in json.loads(source.path.read_text()):
            source.add_link(a, b, minutes)
