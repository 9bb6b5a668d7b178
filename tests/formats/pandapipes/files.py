"""Writes files as pandapipes does: tables and the fluid as JSON within JSON strings."""

import json

DENSITY, KELVIN, VISCOSITY = 0.8, 283.15, 1.1e-5


def wrapped(kind, fields, module="pandapipes.properties.fluids"):
    return {"_module": module, "_class": kind, "_object": json.dumps(fields)}


def frame(rows):
    """A row's `index` is its place unless it gives one."""
    columns = list(dict.fromkeys(key for row in rows for key in row if key != "index"))
    index = [row.get("index", k) for k, row in enumerate(rows)]
    table = {"columns": columns, "index": index, "data": [[row.get(key) for key in columns] for row in rows]}
    return wrapped("DataFrame", table, "pandas.core.frame") | {"orient": "split"}


def constant(value):
    return wrapped("FluidPropertyConstant", {"value": value})


def values(x, y):
    arrays = {name: {"_module": "numpy", "_class": "array", "_object": row} for name, row in (("x", x), ("y", y))}
    return wrapped("FluidPropertyInterExtra", arrays)


def fluid(is_gas=True, **properties):
    usual = {"density": constant(DENSITY), "viscosity": constant(VISCOSITY), "compressibility": constant(1.0)}
    kept = {name: value for name, value in (usual | properties).items() if value}
    return wrapped("Fluid", {"name": "ours", "is_gas": is_gas, "all_properties": kept})


def junction(name, **cells):
    return {"name": name, "tfluid_k": KELVIN, "height_m": 0.0, "in_service": True, **cells}


def link(start, end, **cells):
    return {"name": None, "from_junction": start, "to_junction": end, "in_service": True, **cells}


def pipe(start, end, **cells):
    sizes = {"length_km": 2.0, "inner_diameter_mm": 100.0, "k_mm": 0.1, "loss_coefficient": 0.0, "sections": 1}
    return link(start, end, **sizes | cells)


def valve(at, element, **cells):
    usual = {"et": "ju", "inner_diameter_mm": 20.0, "opened": True, "loss_coefficient": 0.0}
    return {"name": None, "junction": at, "element": element, **usual | cells}


def flow(at, kg_per_s, **cells):
    return {"name": None, "junction": at, "mdot_kg_per_s": kg_per_s, "scaling": 1.0, "in_service": True, **cells}


def grid(at, bar, **cells):
    return {"name": None, "junction": at, "p_bar": bar, "t_k": KELVIN, "in_service": True, "type": "pt", **cells}


def net(**entries):
    """By default, a grid at 10 barg feeds 0.2 kg/s from A through one pipe to B."""
    usual = {
        "fluid": fluid(),
        "junction": [junction("A"), junction("B")],
        "pipe": [pipe(0, 1)],
        "ext_grid": [grid(0, 10.0)],
        "sink": [flow(1, 0.2)],
    }
    inner = {name: frame(entry) if isinstance(entry, list) else entry for name, entry in (usual | entries).items()}
    return {"_module": "pandapipes.pandapipes_net", "_class": "pandapipesNet", "_object": inner}


def control(start, end, at, bar, **cells):
    usual = {"controlled_junction": at, "controlled_p_bar": bar, "control_active": True, "loss_coefficient": 0.0}
    return link(start, end, **usual | cells)


def everything():
    """A network with every component that can be carried over."""
    return net(
        name="Ортенау",
        fluid=fluid(
            density=values([263.0, 283.0, 303.0], [0.83, 0.77, 0.72]),
            viscosity=wrapped("FluidPropertySutherland", {"eta0": 1e-5, "t0": 273.0, "t_sutherland": 164.0}),
            compressibility=wrapped("FluidPropertyLinear", {"offset": 1, "slope": -0.0022}),
            hhv=constant(14.6),
        ),
        user_pf_options={"friction_model": "nikuradse"},
        junction=[junction(name, height_m=10.0 * k) for k, name in enumerate(["A", "B", "Köln", "D", "D", None])],
        junction_geodata=[{"x": 1.0 * k, "y": 2.0} for k in range(6)],
        pipe=[pipe(0, 1, loss_coefficient=3.0), pipe(0, 1, in_service=False), pipe(2, 3), pipe(4, 5, length_km=0)],
        valve=[valve(2, 2, et="pi"), valve(0, 1, loss_coefficient=900.0)],
        compressor=[link(1, 2, pressure_ratio=1.2)],
        press_control=[control(3, 4, 4, 4.0)],
        flow_control=[link(1, 5, controlled_mdot_kg_per_s=0.01, control_active=True)],
        pump=[link(0, 5, std_type="P1", in_service=False)],
        ext_grid=[grid(0, 10.0)],
        sink=[flow(5, 0.2, name="=1+1"), flow(3, 0.1, in_service=False)],
        source=[flow(3, 0.02)],
        mass_storage=[flow(1, 0.01)],
    )
