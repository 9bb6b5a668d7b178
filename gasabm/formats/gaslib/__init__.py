"""GasLib networks (.net) and nominations (.scn). See docs/gaslib.md."""

from gasabm.formats.gaslib.study import Study, read_gaslib

__all__ = ["Study", "read_gaslib"]
