"""`python -m framework_plugins.bound FOLDER` checks the certificate of a run."""

from __future__ import annotations

import argparse
import json
import math
import sys
from pathlib import Path

import framework

from .certificate import certificate_of, problem_in
from .checker import FalseCertificate, proved_att, require


def verdict(folder: Path) -> list[str]:
    """What holds. Raises `FalseCertificate` if the run's bound does not."""
    result, file = framework.read_result(folder), folder / "certificate.json"
    if not (result.certified and file.is_file()):
        raise framework.FrameworkError(f"{folder} holds no certificate. A run with bound=SECONDS writes one.")
    certificate = json.loads(file.read_text(encoding="utf-8"))
    problem, penalty = problem_in(certificate), framework.Penalty(**result.settings["penalty"])
    require(problem.fingerprint == result.problem["fingerprint"], "it is about another problem than the run")
    stating = certificate_of(problem, penalty, framework.ticks_per_minute(problem.city, penalty))
    for key, value in json.loads(json.dumps(stating)).items():
        require(certificate[key] == value, f"its '{key}' is not the run's")
    remarks = []
    if dataset := dict(result.settings.get("dataset") or {}):
        try:
            now = framework.load(dataset.get("source") or dataset["name"], **dataset)
        except framework.FrameworkError as error:
            remarks.append(f"Only the certificate's own copy of the city was checked. {error}")
        else:
            require(now.fingerprint == problem.fingerprint, "the city's files have changed since the run")
    proved, stated = proved_att(certificate), certificate["att"]
    require(proved * (1 - 1.1e-12) <= stated <= proved, f"it proves {float(proved)}, but states {stated}")
    if result.certified["method"] == "integer programme":
        remarks.append(
            f"The run's higher bound, {result.certified['att']:.6f}, rests on an integer programme. "
            "That is not checked here."
        )
    else:
        require(result.certified["att"] == stated, f"it proves {stated}, which is not the result's bound")
    shown = math.floor(proved * 10**6) / 10**6
    return [f"The certificate holds: no feasible route set has an ATT below {shown:.6f}.", *remarks]


def main(arguments: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser("python -m framework_plugins.bound", description="Check a certificate.")
    parser.add_argument("folder", type=Path, help="of a run with bound=SECONDS")
    try:
        print(*verdict(parser.parse_args(arguments).folder.expanduser()), sep="\n")
    except FalseCertificate as error:
        print(f"The certificate FAILS: {error}.", file=sys.stderr)
    except (ArithmeticError, LookupError, TypeError, ValueError) as error:
        print(f"The certificate FAILS: it is damaged ({type(error).__name__}: {error}).", file=sys.stderr)
    except framework.FrameworkError as error:
        print(error, file=sys.stderr)
    else:
        return 0
    return 1


if __name__ == "__main__":
    sys.exit(main())
