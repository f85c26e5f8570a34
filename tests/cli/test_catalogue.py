"""`task=plugins`."""

from framework.cli.catalogue import list_plugins
from framework.config.compose import options
from framework.extension.registry import Registry, built_in_source

CODE = '''
from typing import Literal
import framework

@framework.operator("mutation")
def mine(routes, context, *, side: Literal["head", "tail"] = "head", strict: bool = False, k: int):
    """Does [little].

    And more.
    """
'''


def test_it_lists_every_operator_and_bundle(capsys):
    list_plugins([])
    sections = dict(section.split("\n", 1) for section in capsys.readouterr().out.split("\n\n"))
    for known in Registry().operators:
        assert f"  {known.name}  ({known.source})" in sections[known.kind]
        assert known.description
        assert " ".join(known.description.split()[:3]) in sections[known.kind]
    for name in options("algo"):
        assert f"  {name}  (" in sections["bundle"]
    assert f"  ma  ({built_in_source()})\n      The paper's memetic algorithm" in sections["bundle"]
    assert "  custom  (" in sections["dataset"]
    assert "mumford3" in sections["config groups"]
    assert "not usable" not in sections


def test_it_lists_a_files_parameters_and_clashes(tmp_path, capsys):
    files = [tmp_path / "a.py", tmp_path / "b.py"]
    for file in files:
        file.write_text(CODE)
    list_plugins([str(file) for file in files])
    printed = capsys.readouterr().out
    details = ["Does [little].", "side=head  (head | tail)", "strict=false  (bool)", "k=REQUIRED  (int)"]
    assert "\n      ".join([f"  mine  ({files[0]})", *details]) in printed
    assert "not usable\n  Two plugins have the mutation 'mine'" in printed
