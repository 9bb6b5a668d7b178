"""pandapipes' files, against STANET's results and closed forms."""

import json
import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy.optimize import brentq
from typer.testing import CliRunner

import gasabm
from analysis.fuzz_pandapipes import damaged, try_import
from analysis.pandapipes_accuracy import agreement
from gasabm.cli import app
from gasabm.cli.commands.importing import steady_state
from gasabm.flow.hydraulic.friction import steady_flow
from gasabm.formats.imported import write_study
from gasabm.formats.pandapipes import read_pandapipes
from tests.formats.pandapipes.files import (
    DENSITY,
    KELVIN,
    VISCOSITY,
    constant,
    control,
    everything,
    flow,
    fluid,
    grid,
    junction,
    link,
    net,
    pipe,
    values,
    valve,
    wrapped,
)
from tests.studies import SHARED, needs_shared, value

AIR, AREA = 1.01325, math.pi / 4 * 0.1**2
RT = AIR * 1e5 / (DENSITY * 273.15) * KELVIN
THREE = [junction(name) for name in "ABC"]


def far_end(kg_per_s=0.2, bara=10 + AIR, zeta=0.0, z=1.0):
    """In bara, by the equations that pandapipes documents for its friction model "nikuradse"."""
    darcy = 64 * VISCOSITY * AREA / (kg_per_s * 0.1) + (2 * math.log10(3.71 * 0.1 / 1e-4)) ** -2
    return math.sqrt(bara**2 - (darcy * 2000 / 0.1 + zeta) * z * RT * (kg_per_s / AREA) ** 2 / 1e10)


@pytest.fixture
def saved(tmp_path):
    def save(content):
        (tmp_path / "net.json").write_text(json.dumps(content), encoding="utf-8")
        return tmp_path / "net.json"

    return save


@pytest.fixture
def run(saved, tmp_path):
    def imported(**entries):
        write_study(read_pandapipes(saved(net(**entries)), "nikuradse", steady_state), tmp_path / "study")
        return gasabm.run(gasabm.load(tmp_path / "study"), units="si")

    return imported


def pressure(result, node="B"):
    return value(result.nodes, node, "pressure")


def command(*arguments):
    return CliRunner().invoke(app, ["import", "pandapipes", *map(str, arguments)])


@needs_shared
@pytest.mark.parametrize("name", ["H_net_N", "parallel_PC", "pipe_1_PC", "square_PC", "t_cross1_PC", "two_pipes_N"])
def test_the_pressures_are_stanet_s(name):
    found = agreement(SHARED / "data/pandapipes" / f"{name}.json")
    assert found.reference == "STANET"
    assert found.error <= found.allowed


@pytest.mark.parametrize(("kg_per_s", "bar"), [(0.2, 10.0), (0.001, 0.02)])
def test_nikuradse_has_pandapipes_laminar_part(run, kg_per_s, bar):
    result = run(sink=[flow(1, kg_per_s)], ext_grid=[grid(0, bar)])
    assert bar + AIR - pressure(result) == approx(bar + AIR - far_end(kg_per_s, bar + AIR), rel=1e-4)


def test_the_fair_core_estimates_such_a_pipe_by_the_same_law(run):
    scenario = run().scenario
    drop = ((10 + AIR) ** 2 - far_end(0.005) ** 2) * 1e10
    assert steady_flow(scenario.network.pipes[0], scenario.gas, drop, 1e6) == approx(0.005)


def test_a_loss_coefficient_counts_once_and_the_note_says_so(run, saved):
    pipes = [pipe(0, 1, loss_coefficient=500.0, sections=3)]
    assert pressure(run(pipe=pipes)) == approx(far_end(zeta=500), abs=1e-4)
    assert "each section" in " ".join(read_pandapipes(saved(net(pipe=pipes))).notes)


@pytest.mark.parametrize("slope", [-0.0022, 0.0006])
@pytest.mark.parametrize("form", ["line", "table"])
def test_the_compressibility_is_a_line_in_the_absolute_pressure(run, slope, form):
    line = wrapped("FluidPropertyLinear", {"offset": 0.99, "slope": slope})
    z = line if form == "line" else values([0, 10, 20], [0.99, 0.99 + 10 * slope, 0.99 + 20 * slope])
    result = run(fluid=fluid(compressibility=z), ext_grid=[grid(0, 60.0)], sink=[flow(1, 1.0)])
    expected = brentq(lambda p: p - far_end(1.0, 60 + AIR, z=0.99 + slope * (60 + AIR + p) / 2), 30, 62)
    assert pressure(result) == approx(expected, abs=1e-3)


def test_the_fluid_s_tables_are_read_at_the_right_temperatures(run):
    tables = {"density": values([263.15, 283.15], [0.9, 0.7]), "viscosity": values([293.15, 303.15], [2e-5, 3e-5])}
    gas = run(fluid=fluid(**tables, hhv=constant(14.0))).scenario.gas
    assert (gas.basis.density(273.15), gas.viscosity, gas.calorific_value) == approx((0.8, 1e-5, 50.4e6))


def test_a_slope_of_z_needs_a_number_and_must_be_gentle(run):
    scenario = run().scenario
    for gas in ({"compressibility": "papay", "compressibility_per_bar": -0.002}, {"compressibility_per_bar": -0.02}):
        with pytest.raises(gasabm.ScenarioError, match="compressibility_per_bar"):
            scenario.with_changes(gas=gas)


def test_a_town_in_the_hills_is_served_below_the_air_s_pressure_at_sea_level(run):
    high = [junction(name, height_m=1000.0) for name in "AB"]
    result = run(junction=high, ext_grid=[grid(0, 0.05)], sink=[flow(1, 0.005)])
    # The standard atmosphere has 898.75 hPa there.
    assert pressure(result) == approx(far_end(0.005, 0.89875 + 0.05), abs=1e-4)
    assert value(result.points, "sink_0", "flow") == approx(0.005)


def test_older_files_have_other_columns_and_one_more_string(saved):
    sizes = {"length_km": 2.0, "diameter_m": 0.1, "k_mm": 0.1}
    old = net(junction=THREE, pipe=[link(0, 1, **sizes)], valve=[link(1, 2, diameter_m=0.02, opened=False)])
    old["_object"] = json.dumps(old["_object"])
    new = net(junction=THREE, valve=[valve(1, 2, opened=False)])
    assert read_pandapipes(saved(old)).tables == read_pandapipes(saved(new)).tables


def test_rows_are_found_by_index_and_not_by_place(run):
    junctions = [junction("B", index=7), junction("A", index=3)]
    result = run(junction=junctions, pipe=[pipe(3, 7)], ext_grid=[grid(3, 10.0)], sink=[flow(7, 0.2)])
    assert pressure(result) == approx(far_end(), abs=1e-4)


def test_flows_are_scaled_and_may_be_negative_or_missing(run):
    result = run(
        sink=[flow(1, 0.6, scaling=0.5), flow(1, -0.05), flow(1, None)],
        source=[flow(1, 0.1), flow(1, -0.02)],
        mass_storage=[flow(1, 0.04), flow(1, -0.01)],
    )
    assert pressure(result) == approx(far_end(0.2), abs=1e-4)


def test_an_external_grid_takes_gas_back_and_does_not_feed_itself(run):
    result = run(sink=[], source=[flow(1, 0.2)])
    assert far_end(bara=pressure(result)) == approx(10 + AIR, abs=1e-4)
    assert [value(result.points, name, "flow") for name in ("ext_grid_0", "ext_grid_0_back")] == approx([0, 0.2])
    between = run(sink=[], ext_grid=[grid(0, 10.0), grid(1, far_end() - AIR)])
    assert value(between.links, "pipe_0", "flow") == approx(0.2, rel=1e-3)


def test_what_is_out_of_service_is_kept_and_carries_nothing(run):
    result = run(
        junction=[*THREE[:2], junction("C", in_service=False)],
        pipe=[pipe(0, 1), pipe(0, 1, name="OLD", in_service=False), pipe(1, 2, in_service=False)],
        valve=[valve(0, 1, opened=False)],
        compressor=[link(0, 1, pressure_ratio=1.5, in_service=False)],
        press_control=[control(0, 1, 1, 9.99, in_service=False)],
        pump=[link(0, 1, in_service=False)],
        ext_grid=[grid(0, 10.0), grid(1, 20.0, in_service=False)],
        sink=[flow(1, 0.2), flow(1, 5.0, in_service=False), flow(2, 1.0)],
        source=[flow(1, 0.1, in_service=False)],
    )
    assert pressure(result) == approx(far_end(), abs=1e-4)
    assert value(result.links, "OLD", "flow") == approx(0, abs=1e-9)
    assert result.points["unserved [kg/s]"].sum() == approx(0, abs=1e-9)


@pytest.mark.parametrize("at", [0, 1])
@pytest.mark.parametrize("opened", [True, False])
def test_a_valve_may_stand_at_either_end_of_a_pipe(run, at, opened):
    result = run(pipe=[pipe(0, 1), pipe(0, 1)], valve=[valve(at, 1, et="pi", opened=opened)])
    assert pressure(result) == approx(far_end(0.1 if opened else 0.2), abs=1e-4)


def test_an_open_valve_has_its_loss_and_no_limit_on_velocity(run):
    assert pressure(run(pipe=[], valve=[valve(0, 1)], sink=[flow(1, 5.0)])) == approx(10 + AIR, abs=1e-4)
    loss = 2 * (0.2 / (math.pi / 4 * 0.02**2)) ** 2 * RT / (2 * (10 + AIR) * 1e10)
    assert pressure(run(pipe=[], valve=[valve(0, 1, loss_coefficient=2.0)])) == approx(10 + AIR - loss, abs=1e-4)


@pytest.mark.parametrize(("ends", "ratio"), [((1, 2), 9.0), ((2, 1), 1.0)])
def test_a_compressor_holds_its_ratio_forwards_and_passes_gas_backwards(run, ends, ratio):
    result = run(junction=THREE, compressor=[link(*ends, pressure_ratio=9.0)], sink=[flow(2, 0.2)])
    assert pressure(result, "C") == approx(ratio * far_end(), abs=1e-3)


def ring(ratio):
    """B is fed from A by a pipe, and by a like one with a compressor that faces A."""
    return {"junction": THREE, "pipe": [pipe(0, 1), pipe(0, 2)], "compressor": [link(1, 2, pressure_ratio=ratio)]}


def notes(file):
    return " ".join(read_pandapipes(file, "nikuradse", steady_state).notes)


def test_in_a_mesh_gas_flows_back_through_a_compressor_that_cannot_turn_the_flow(run, saved):
    result = run(**ring(1.001))
    assert [pressure(result), pressure(result, "C")] == approx([far_end(0.1)] * 2, abs=1e-4)
    assert value(result.links, "compressor_0", "flow") == approx(-0.1)
    assert "they are in bypass" in notes(saved(net(**ring(1.001))))


@pytest.mark.parametrize(("kg_per_s", "ratio"), [(None, 1.2), (0.1, 1.2), (-0.1, 1.0)])
def test_saved_results_decide_where_a_compressor_could_run_or_be_passed_backwards(run, saved, kg_per_s, ratio):
    entries = ring(1.2) | {"res_compressor": [{"mdot_from_kg_per_s": kg_per_s}]}
    result = run(**entries)
    assert pressure(result, "C") == approx(ratio * pressure(result), abs=1e-4)
    assert ("either state" in notes(saved(net(**entries)))) == (kg_per_s is None)


def test_saved_results_that_no_longer_fit_are_not_followed(run):
    station = {"compressor": [link(1, 2, pressure_ratio=1.5)], "res_compressor": [{"mdot_from_kg_per_s": -1.0}]}
    assert pressure(run(junction=THREE, sink=[flow(2, 0.2)], **station), "C") == approx(1.5 * far_end(), abs=1e-3)


def test_an_inactive_control_has_its_loss(run):
    idle = control(0, 1, 1, 4.0, control_active=False, inner_diameter_mm=20.0, loss_coefficient=2.0)
    loss = 2 * (0.2 / (math.pi / 4 * 0.02**2)) ** 2 * RT / (2 * (10 + AIR) * 1e10)
    assert pressure(run(pipe=[], press_control=[idle])) == approx(10 + AIR - loss, abs=1e-4)


@pytest.mark.parametrize(
    ("entries", "words"),
    [
        ({"press_control": [control(1, 2, 2, 4.0)], "source": [flow(2, 0.3)]}, "press_control_0 leaves C at"),
        ({"press_control": [control(1, 2, 2, 20.0)]}, "bara instead of 21.01325"),
        ({"press_control": [control(1, 2, 2, 4.0005), control(0, 2, 2, 4.0)]}, "press_control_1 leaves C at 5.01375"),
        ({"pipe": [pipe(0, 1), pipe(1, 2)], "flow_control": [link(2, 0, controlled_mdot_kg_per_s=0.05)]}, "passes 0 "),
        ({"press_control": [control(1, 2, 2, 4.0)], "source": [flow(2, 0.1)]}, None),
    ],
)
def test_the_import_names_a_control_that_would_have_to_lift_or_pass_gas_back(saved, tmp_path, entries, words):
    done = command(saved(net(junction=THREE, sink=[flow(2, 0.2)], **entries)), "--out", tmp_path / "out")
    said = " ".join(done.stdout.split())
    assert done.exit_code == 0
    assert ("will differ from pandapipes'" in said) == bool(words)
    assert not words or words in said


@pytest.mark.parametrize(
    "entries",
    [{"press_control": [control(2, 1, 1, 4.0)]}, {"flow_control": [link(1, 2, controlled_mdot_kg_per_s=0.05)]}],
)
def test_pandapipes_reaches_no_junction_against_a_pressure_control_or_through_a_flow_control(saved, entries):
    assert "their flows count: C." in " ".join(read_pandapipes(saved(net(junction=THREE, **entries))).notes)


@pytest.mark.parametrize(("active", "bara"), [(True, 4 + AIR), (False, far_end())])
def test_a_pressure_control_holds_its_outlet_while_it_is_active(run, active, bara):
    result = run(junction=THREE, press_control=[control(1, 2, 2, 4.0, control_active=active)], sink=[flow(2, 0.2)])
    assert pressure(result, "C") == approx(bara, abs=1e-4)


@pytest.mark.parametrize(("ends", "kg_per_s"), [((0, 1), 0.05), ((1, 0), -0.05)])
def test_a_flow_control_holds_its_flow(run, ends, kg_per_s):
    result = run(flow_control=[link(*ends, controlled_mdot_kg_per_s=kg_per_s, control_active=True)])
    assert pressure(result) == approx(far_end(0.15), abs=1e-4)


def test_only_names_that_repeat_are_changed(run):
    names = ["007", "K", "K", "K_1", None, " Αθήνα ", "=1+1", "NO", 12, "a,b;c", "junction_4"]
    result = run(junction=list(map(junction, names)), pipe=[pipe(0, k) for k in range(1, len(names))])
    assert [node.id for node in result.scenario.network.nodes] == [
        *("007", "K_1_2", "K_2", "K_1", "junction_4_2", "Αθήνα", "=1+1", "NO", "12", "a,b;c", "junction_4")
    ]


@pytest.mark.parametrize(
    ("entries", "words"),
    [
        ({"pump": [link(0, 1, name="P")]}, 'pump 0 ("P")'),
        ({"heat_exchanger": [link(0, 1)]}, "heat_exchanger 0"),
        ({"turbine": [link(0, 1)]}, "table turbine"),
        ({"controller": [{"in_service": True}]}, "controller 0"),
        ({"fluid": fluid(is_gas=False)}, "fluid ours: this is not a gas"),
        ({"fluid": None}, "fluid: the network has none"),
        ({"fluid": fluid(viscosity=None)}, "it has no viscosity"),
        ({"fluid": fluid(density=wrapped("FluidPropertyPolynominal", {}))}, "FluidPropertyPolynominal"),
        ({"fluid": fluid(compressibility=values([0, 50, 100], [1, 0.9, 0.85]))}, "not a straight line"),
        ({"junction": THREE, "press_control": [control(0, 1, 2, 4.0)]}, 'controls junction 2 ("C")'),
        ({"pipe": [pipe(0, 9)]}, "pipe 0: to_junction is 9"),
        ({"pipe": [pipe(0, 1, length_km=math.nan)]}, "pipe 0: length_km"),
        ({"pipe": [pipe(0, 1, name="X", inner_diameter_mm=-5)]}, "pipe X"),
        ({"junction": THREE, "valve": [valve(2, 0, et="pi")]}, "does not end at"),
        ({"junction": [junction("A"), junction("B", index=0)]}, "index 0 is there twice"),
        ({"ext_grid": [grid(0, 10.0), grid(0, 9.0)]}, "another pressure"),
        ({"ext_grid": [grid(0, 10.0, type="t")]}, "no external grid"),
        ({"user_pf_options": {"friction_model": "swamee-jain"}}, "swamee-jain"),
    ],
)
def test_what_cannot_be_carried_over_is_refused_by_name(saved, tmp_path, entries, words):
    done = command(saved(net(**entries)), "--out", tmp_path / "out")
    assert done.exit_code == 2
    assert words in done.stderr
    assert "net.json" in done.stderr
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "not JSON"),
        ("[]", "not a pandapipes network"),
        ("[" * 100_000, "nested too deeply"),
        ('{"_class": "pandapowerNet", "_object": {"bus": 1}}', "not a pandapipes network"),
        ('{"_class": "MultiNet", "_object": {}}', "MultiNet"),
    ],
    ids=range(5),
)
def test_other_files_are_refused(tmp_path, text, words):
    (tmp_path / "other.json").write_text(text)
    with pytest.raises(gasabm.ScenarioError, match=words):
        read_pandapipes(tmp_path / "other.json")


@pytest.mark.parametrize(
    ("options", "flag", "law"),
    [
        ({}, [], "colebrook"),
        ({}, ["--friction", "nikuradse"], "nikuradse_plus_laminar"),
        ({"friction_model": "nikuradse"}, [], "nikuradse_plus_laminar"),
        ({"friction_model": "swamee-jain"}, ["--friction", "colebrook"], "colebrook"),
    ],
)
def test_the_command_chooses_the_friction_law(saved, tmp_path, options, flag, law):
    assert command(saved(net(user_pf_options=options)), "--out", tmp_path / "out", *flag).exit_code == 0
    assert gasabm.load(tmp_path / "out").network.pipes[0].friction == law


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_saved_by_an_editor_gives_the_same_study(saved, tmp_path, encoding):
    clean = read_pandapipes(saved(everything()))
    text = json.dumps(everything(), indent=1, ensure_ascii=False).replace("\n", "\r\n")
    (tmp_path / "net.json").write_bytes(text.encode(encoding))
    assert read_pandapipes(tmp_path / "net.json") == clean


@settings(max_examples=max(settings().max_examples, 200))
@given(st.randoms(use_true_random=False))
def test_a_damaged_file_gives_a_study_or_a_clear_error(tmp_path_factory, random):
    try_import(damaged(everything(), random), tmp_path_factory.mktemp("fuzz"))
