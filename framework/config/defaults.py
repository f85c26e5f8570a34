"""The name of the operator that fills each role by default."""

from importlib.resources import files

import yaml

DEFAULT_OPERATORS: dict[str, str] = yaml.safe_load(
    files("framework_conf").joinpath("default_operators.yaml").read_text("utf-8")
)
