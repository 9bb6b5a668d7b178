"""How a request for many runs is turned down before any is made."""

from gasabm.scenario.scenario import Scenario

ANOTHER_FOLDER = 'another folder (with --out, or with "folder" in Python)'
SAME_STUDY = (
    "If you have changed nothing, this version reads the study differently: "
    "add --same-study (same_study=True in Python) to see both figures."
)


class Refused(ValueError):
    """A study cannot be run as it was asked for. Nothing has been changed."""


def require_scenario(given: object) -> Scenario:
    if not isinstance(given, Scenario):
        raise TypeError(f"a Scenario is expected, not {type(given).__name__}. Read a file with gasabm.load first.")
    return given
