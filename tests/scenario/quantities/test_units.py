import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from gasabm.scenario.quantities.numbers import read_number
from gasabm.scenario.quantities.units import Basis, Kind, read_quantity, units_of

METHANE = Basis(gas_constant=8314.463 / 16.043, calorific_value=50e6)
# An ideal kmol fills 22.41397 m³ at 0 °C and 23.64483 m³ at 15 °C; a pound-mole fills 379.484 ft³ at 60 °F.
NORMAL, STANDARD, CUBIC_FOOT = 16.043 / 22.41397, 16.043 / 23.64483, 16.043 * 0.45359237 / 379.484


@pytest.mark.parametrize(
    ("written", "kind", "si"),
    [
        ("50 barg", Kind.PRESSURE, 5_101_325),
        ("50 bar(a)", Kind.PRESSURE, 5e6),
        ("14.69595 psia", Kind.PRESSURE, 101_325),
        ("14.69595 psig", Kind.PRESSURE, 202_650),
        ("2 bar", Kind.PRESSURE_DIFFERENCE, 2e5),
        ("1 mi", Kind.LENGTH, 1609.344),
        ("36 in", Kind.LENGTH, 0.9144),
        ("1 MNm³", Kind.MASS, 1e6 * NORMAL),
        ("1 MSm3", Kind.MASS, 1e6 * STANDARD),
        ("1 GWh", Kind.MASS, 72_000),
        ("3.6 kNm3/h", Kind.FLOW, NORMAL),
        ("1 bcm/year", Kind.FLOW, 1e9 * STANDARD / 31_557_600),
        ("0.0864 MMscfd", Kind.FLOW, CUBIC_FOOT),
        ("100 MW", Kind.FLOW, 2),
        ("5 Km", Kind.LENGTH, 5000),
        ("86.4 Mscfd/psi", Kind.CONDUCTIVITY, CUBIC_FOOT / 6894.757),
        ("1 hp", Kind.POWER, 745.7),
        ("59 degF", Kind.TEMPERATURE, 288.15),
        ("−5 °C", Kind.TEMPERATURE, 268.15),
        ("2 days", Kind.SPAN, 172_800),
        ("36 EUR/MWh", Kind.PRICE, 0.5),
        ("10 kWh/Nm3", Kind.CALORIFIC_VALUE, 36e6 / NORMAL),
        ("2 × 10⁶ Nm³", Kind.MASS, 2e6 * NORMAL),
        ("2 million Sm3", Kind.MASS, 2e6 * STANDARD),
        ("1 bcm/a", Kind.FLOW, 1e9 * STANDARD / 31_557_600),
        ("12,5 %", Kind.SHARE, 0.125),
        ("1 PJ", Kind.MASS, 2e7),
        ("4.32 TJ/d", Kind.FLOW, 1),
        ("180 GJ/h", Kind.FLOW, 1),
        ("10 EUR/GJ", Kind.PRICE, 0.5),
        ("0.01 €/MJ", Kind.PRICE, 0.5),
        ("50 GJ/t", Kind.CALORIFIC_VALUE, 50e6),
        ("-60 × 0.1 degC", Kind.TEMPERATURE, 267.15),
    ],
)
def test_units_have_their_published_size(written, kind, si):
    assert read_quantity(written, kind, METHANE) == approx(si, rel=1e-5)


@pytest.mark.parametrize("kind", Kind)
def test_no_two_units_differ_only_in_letter_case(kind):
    names = units_of(kind, METHANE)
    assert len({name.lower() for name in names}) == len(names)


@pytest.mark.parametrize(
    ("written", "kind"),
    [
        ("130 EJ/d", Kind.FLOW),
        ("130 mcf/d", Kind.FLOW),
        ("5 Mt", Kind.MASS),
        ("30 USD/MWh", Kind.PRICE),
        ("-60 [0.1 degC]", Kind.TEMPERATURE),
        ("50 mbarg", Kind.PRESSURE),
        ("3 months", Kind.SPAN),
    ],
)
def test_the_figure_is_never_offered_with_another_unit(written, kind):
    with pytest.raises(ValueError, match="Convert the figure to") as refusal:
        read_quantity(written, kind, METHANE)
    assert f'"{written.split()[0]} ' not in str(refusal.value)


def test_only_mcm_follows_the_volume_reference():
    cold = Basis(METHANE.gas_constant, volume_reference=273.15)
    assert read_quantity("1 mcm", Kind.MASS, cold) == approx(1e6 * NORMAL, rel=1e-5)
    assert read_quantity("1 MSm3", Kind.MASS, cold) == approx(1e6 * STANDARD, rel=1e-5)


@pytest.mark.parametrize(
    ("written", "kind", "words"),
    [
        ("50 bar", Kind.PRESSURE, "gauge or absolute"),
        ("0", Kind.PRESSURE, "has no unit"),
        ("5", Kind.LENGTH, "has no unit"),
        ("5 mcm", Kind.FLOW, "not a unit of flow"),
        ("2 barg", Kind.PRESSURE_DIFFERENCE, "not a unit"),
        ("10⁶ Sm3", Kind.MASS, "not a unit"),
        ("5 Mm3/d", Kind.FLOW, "at what temperature"),
        ("1e308 km", Kind.LENGTH, "too large"),
        ("1,200 km", Kind.LENGTH, "could mean 1200"),
    ],
)
def test_a_doubtful_quantity_is_refused(written, kind, words):
    with pytest.raises(ValueError, match=words):
        read_quantity(written, kind, METHANE)


@pytest.mark.parametrize("written", ["1234.5", "1234,5", "1,234.5", "1.234,5", "1 234,5", "1'234.5", "1.2345e3"])
def test_numbers_are_read_as_people_write_them(written):
    assert (read_number(written), read_number(f"−{written}")) == (1234.5, -1234.5)


@pytest.mark.parametrize("written", ["1,200", "1.2.3", "12,34,5", "1,23.4", "nan", "inf", "1e999", "1_000", ""])
def test_what_is_not_one_finite_number_is_refused(written):
    with pytest.raises(ValueError, match=r"could mean|not a number|too large"):
        read_number(written)


@settings(derandomize=True)
@given(st.floats(allow_nan=False, allow_infinity=False))
def test_a_number_that_python_prints_is_read_back(number):
    assert read_number(repr(number)) == number
