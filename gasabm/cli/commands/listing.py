"""`gasabm list`"""

from gasabm.cli.common import print_topics
from gasabm.cli.errors import plain_errors
from gasabm.formats.bundled import bundled_studies, bundled_variants


def list_studies() -> None:
    """List the studies that come with gasabm."""
    from gasabm.formats.files.yaml_file import read_yaml

    with plain_errors():
        headings = {name: read_yaml(file) for name, file in bundled_studies().items()}
    print_topics(
        (name, [str(keys[key]) for key in ("name", "description") if keys.get(key)] or ["-"])
        for name, keys in headings.items()
    )
    print("\nTheir variants:", *bundled_variants(), sep="\n  ")
    print("\nRun one with: gasabm run NAME")
