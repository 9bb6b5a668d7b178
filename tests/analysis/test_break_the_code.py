from analysis.break_the_code import FAULTS, ROOT


def test_every_fault_has_one_place_in_the_code():
    assert [fault for fault in FAULTS if fault.is_stale] == []


def test_every_fault_names_a_test():
    files = [file for folder in ("properties", "adequacy") for file in (ROOT / "tests" / folder).rglob("test_*.py")]
    lines = [line for file in files for line in (file.name, *file.read_text(encoding="utf-8").splitlines())]
    names = " ".join(line for line in lines if line.startswith(("test_", "def test_")))
    assert [fault for fault in FAULTS if fault.test.split()[0] not in names] == []
