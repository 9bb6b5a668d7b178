"""GasLib networks (.net) and nominations (.scn). See docs/gaslib.md."""

from gasabm.formats.gaslib.study import Study, read_each_nomination, read_gaslib

__all__ = ["Study", "read_each_nomination", "read_gaslib"]
