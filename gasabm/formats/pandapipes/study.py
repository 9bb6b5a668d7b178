"""From the file to a study."""

from collections.abc import Iterator
from pathlib import Path

from gasabm.formats.imported import Imported
from gasabm.formats.pandapipes.file import NetFile, as_name, class_of, unwrapped
from gasabm.formats.pandapipes.fluid import gas_keys
from gasabm.formats.pandapipes.notes import notes_on
from gasabm.formats.pandapipes.stations import Solve, with_stations_checked
from gasabm.formats.pandapipes.tables import FIXED_FLOWS, FOREIGN, LINKS, Tables
from gasabm.scenario.mistakes import ScenarioError
from gasabm.scenario.quantities.units import STANDARD_TEMPERATURE

LAWS = {"colebrook": "colebrook", "nikuradse": "nikuradse_plus_laminar"}
"""pandapipes' names, and ours."""
_READ = ("junction", "ext_grid", "controller", *LINKS, *FOREIGN, *FIXED_FLOWS)


def read_pandapipes(path: Path, friction: str | None = None, solve: Solve | None = None) -> Imported:
    """Raises ScenarioError with everything that cannot be carried over. Without `solve`, stations are not checked."""
    file = NetFile(path)
    law, why = _friction(file, friction)
    tables, (coldest, temperature, warmest) = Tables(file, law), _temperatures(file)
    gas = gas_keys(file, temperature)
    tables.met["unknown"] = list(_other_tables(file))
    for item in file.rows("controller"):
        if item.in_service:
            item.refuse("a controller is a program, which cannot be carried over. Take it out of service.")
    if file.mistakes:
        raise ScenarioError(file.mistakes)
    spread = f", the mean along the pipes of {coldest:.5g} to {warmest:.5g} K" if warmest - coldest > 0.01 else ""
    notes = [
        f"The friction law is {law}, {why}.",
        f"The gas is at {temperature:.5g} K throughout{spread}. Heat transfer is not modelled.",
        "A sink takes only what leaves it the pressure of the air. The rest is unserved.",
    ]
    if any(row["height [m]"] for row in tables.rows["nodes"]):
        notes.append(
            "pandapipes counts pressures from the air's at each junction's height, and barg here counts from sea "
            "level. So barg reads about 12 mbar lower for each 100 m. Absolute pressures are the same."
        )
    if "calorific_value" not in gas:
        notes.append("The fluid has no calorific value, so figures in units of energy rest on the default.")
    name = as_name(file.entries.get("name"))
    study = Imported(
        name if name not in ("", "net") else as_name(path.stem) or "net",
        {"core": "steady", "gas": gas},
        tables.rows,
        (*notes, *notes_on(tables.met, tables.rows)),
        f"Imported from {as_name(path.name)}, a network of pandapipes.",
        path,
    )
    return with_stations_checked(study, tables.saved_flows, solve)


def _friction(file: NetFile, asked: str | None) -> tuple[str, str]:
    """Our law, and why."""
    if asked:
        return LAWS[asked], "as asked"
    options = unwrapped(file.entries.get("user_pf_options"))
    named = as_name(options.get("friction_model")) if isinstance(options, dict) else ""
    if named and named not in LAWS:
        file.refuse("user_pf_options", f'gasabm lacks the friction model "{named}". Choose one with --friction.')
    if named in LAWS:
        return LAWS[named], "as the file's options say"
    return LAWS["colebrook"], "since the file names none. For pandapipes' own default, add --friction nikuradse"


def _temperatures(file: NetFile) -> tuple[float, float, float]:
    """The lowest, the mean by length of pipe, and the highest."""
    at = {junction: junction.number("tfluid_k") for junction in file.rows("junction")}
    for grid in file.rows("ext_grid"):
        if (
            grid.in_service
            and grid.cells.get("type") in ("t", "pt")
            and (junction := grid.row_in("junction", "junction"))
        ):
            at[junction] = grid.number("t_k")
    weighted = [
        (at[end], length)
        for pipe in file.rows("pipe")
        for column in ("from_junction", "to_junction")
        if pipe.in_service and (end := pipe.row_in("junction", column)) and (length := pipe.number("length_km")) > 0
    ] or [(kelvin, 1.0) for kelvin in at.values() or [STANDARD_TEMPERATURE]]
    mean = sum(kelvin * length for kelvin, length in weighted) / sum(length for _, length in weighted)
    return min(weighted)[0], mean, max(weighted)[0]


def _other_tables(file: NetFile) -> Iterator[str]:
    """Refuses those that are joined to the network, such as components of the user's own, and yields the rest."""
    for name, wrapped in file.entries.items():
        if name in _READ or name.startswith(("res_", "_")) or name.endswith("_geodata"):
            continue
        match class_of(wrapped), unwrapped(wrapped):
            case "DataFrame" | "GeoDataFrame", {"columns": list(columns), "data": list(data)} if data:
                if any(str(column).endswith("junction") for column in columns):
                    file.refuse(f"table {as_name(name)}", "gasabm does not know this component. Replace or remove it.")
                else:
                    yield as_name(name)
