"""Each flow law against its textbook equation, in the textbook's own units."""

import math

import pytest
from pytest import approx
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

from gasabm.scenario.network.links import FRICTION_LAWS
from tests.studies import AREA, GAS, RESISTANCE, RT, far_pressure, nodes, pipe, run, value, wide

PSI, INCH, MILE, CUBIC_FOOT = 6894.757, 0.0254, 1609.344, 0.3048**3
GRAVITY = 287.05 / 520
STANDARD = 519.67 / 14.696  # °R per psia
KG_PER_SCF = 101325 / (520 * 519.67 / 1.8) * CUBIC_FOOT


def between(high, low, core="steady", gas=GAS, height=0, link=None, events=(), **fields):
    """The kg/s through one pipe whose end pressures are held."""
    result = run(
        core,
        duration="12 h",
        step="12 h",
        gas=gas,
        nodes=[{"id": "S"}, {"id": "D", "height": f"{height} m"}],
        pipes=[link or pipe("S", "D", **fields)],
        entries=[{"id": "IN", "node": "S", "control": {"pressure": f"{high} bara"}}],
        exits=[{"id": "OUT", "node": "D", "control": {"pressure": f"{low} bara"}}],
        events=list(events),
    )
    return value(result.links, "SD", "flow", 12)


def flow_at(darcy, high=60, low=45):
    return math.sqrt((high**2 - low**2) / RESISTANCE * 0.012 / darcy)


@pytest.mark.parametrize("core", ["steady", "transient"])
@pytest.mark.parametrize(
    ("law", "constant", "of_standard", "of_gravity", "of_diameter", "power"),
    [
        ("weymouth", 433.618, 1, 1, 8 / 3, 0.5),
        ("panhandle_a", 435.98, 1.0788, 0.8539, 2.6182, 0.5394),
        ("panhandle_b", 736.77, 1.02, 0.961, 2.53, 0.51),
    ],
)
def test_the_field_equations_hold_in_field_units(core, law, constant, of_standard, of_gravity, of_diameter, power):
    """Ayala and Blumsack, table 1: scf/d, psia, miles, inches and °R. Its constants have four figures."""
    drop = (60e5 / PSI) ** 2 - (45e5 / PSI) ** 2
    driving = drop / (GRAVITY**of_gravity * 288.15 * 1.8 * 0.9 * 50e3 / MILE)
    scfd = constant * STANDARD**of_standard * driving**power * (0.5 / INCH) ** of_diameter
    found = between(60, 45, core, GAS | {"compressibility": 0.9}, friction=law)
    assert found == approx(scfd * KG_PER_SCF / 86400, rel=2e-3)


TRANSMISSION = {
    "colebrook": lambda reynolds, darcy: -2 * math.log10(1e-4 / 3.71 + 2.51 / (reynolds * math.sqrt(darcy))),
    "nikuradse": lambda *_: 2 * math.log10(1e4) + 1.1387,
    "aga_fully_turbulent": lambda *_: 4 * math.log10(3.7e4) / 2,
    "aga_partially_turbulent": lambda reynolds, darcy: (
        4 * 0.96 * math.log10(reynolds * math.sqrt(darcy / 4) / 1.41) / 2
    ),
}


@pytest.mark.parametrize("low", [45, 59.99])
@pytest.mark.parametrize("law", TRANSMISSION)
def test_the_logarithmic_laws_hold(law, low):
    def mismatch(darcy):
        return TRANSMISSION[law](flow_at(darcy, low=low) * 0.5 / (AREA * 1e-5), darcy) - darcy**-0.5

    expected = flow_at(brentq(mismatch, 1e-3, 0.1), low=low)
    assert between(60, low, friction=law, roughness="0.05 mm") == approx(expected, rel=2e-5)


def test_slow_flow_follows_hagen_and_poiseuille():
    expected = math.pi * 0.02**4 * (2e5**2 - 1.9e5**2) / (256 * 1e-5 * 50e3 * RT)
    assert expected * 0.02 / (math.pi * 0.01**2 * 1e-5) < 1000
    assert between(2, 1.9, friction="colebrook", diameter="20 mm") == approx(expected, rel=1e-4)


@pytest.mark.parametrize("core", ["steady", "transient"])
@pytest.mark.parametrize("law", [0.012, *FRICTION_LAWS])
def test_efficiency_and_an_outage_scale_the_flow_at_given_end_pressures(core, law):
    whole, outage = between(60, 45, core, friction=law), {"at": "1 h", "target": "SD", "outage": "70 %"}
    assert between(60, 45, core, friction=law, efficiency=0.8) == approx(0.8 * whole, rel=1e-4)
    assert between(60, 45, core, friction=law, events=[outage]) == approx(0.3 * whole, rel=1e-4)


def test_fittings_add_to_the_friction_of_the_length():
    assert between(60, 45, loss_coefficient=300) == approx(flow_at(0.012 + 300 * 0.5 / 50e3), rel=1e-6)


@pytest.mark.parametrize("compressibility", ["ideal", "papay"])
def test_a_conductivity_alone_fixes_the_flow(compressibility):
    link = {"id": "SD", "from": "S", "to": "D", "conductivity": "100 Mscfd/psi"}
    expected = 100e3 * math.sqrt(60**2 - 45**2) * 1e5 / PSI * KG_PER_SCF / 86400
    assert between(60, 45, gas=GAS | {"compressibility": compressibility}, link=link) == approx(expected, rel=1e-5)


Z = {
    "ideal": lambda p, t: 1,
    "papay": lambda p, t: 1 - 3.52 * p * math.exp(-2.26 * t) + 0.274 * p**2 * math.exp(-1.878 * t),
    "aga": lambda p, t: 1 + 0.257 * p - 0.533 * p / t,
}


@pytest.mark.parametrize("height", [0, 1500, -800])
@pytest.mark.parametrize("law", Z)
def test_pressure_and_line_pack_of_a_real_gas_on_a_slope_match_an_integration(law, height):
    def slopes(_, state):
        density = state[0] / (Z[law](state[0] / 46e5, 288.15 / 195) * RT)
        return -0.012 * 55**2 / (2 * 0.5 * AREA**2 * density) - density * 9.80665 * height / 50e3, density * AREA

    pressure, mass = solve_ivp(slopes, (0, 50e3), [70e5, 0], rtol=1e-10).y[:, -1]
    result = run(
        "steady",
        gas=GAS | {"compressibility": law, "critical_pressure": "46 bara", "critical_temperature": "195 K"},
        nodes=[{"id": "S"}, {"id": "D", "height": f"{height} m"}],
        pipes=[pipe("S", "D")],
        entries=[{"id": "IN", "node": "S", "control": {"pressure": "70 bara"}}],
        exits=[{"id": "OUT", "node": "D", "demand": "55 kg/s"}],
    )
    assert value(result.nodes, "D", "pressure") == approx(pressure / 1e5, abs=1e-3)
    assert wide(result.zones, "linepack").iloc[0, 0] == approx(mass, rel=2e-4)


def test_a_pipe_laid_against_the_flow_reports_it_as_negative():
    result = run(
        "steady",
        nodes=nodes("S", "D"),
        pipes=[pipe("D", "S")],
        entries=[{"id": "IN", "node": "S", "control": {"pressure": "60 bara"}}],
        exits=[{"id": "OUT", "node": "D", "demand": "40 kg/s"}],
    )
    assert value(result.links, "DS", "flow") == approx(-40)
    assert value(result.nodes, "D", "pressure") == approx(far_pressure(60, 40))
