"""pandapipes' components as the rows of our tables."""

from collections import defaultdict
from collections.abc import Iterator

import networkx as nx

from gasabm.formats.imported import Row
from gasabm.formats.pandapipes.file import Item, NetFile, as_number
from gasabm.formats.pandapipes.names import Names
from gasabm.scenario.network.tables import ELEMENT_TYPES
from gasabm.scenario.quantities.units import ATMOSPHERE, BAR

LINKS = ("pipe", "valve", "compressor", "press_control", "flow_control")
FOREIGN = {
    "pump": "a pump follows a curve, which gasabm lacks. Replace it by a compressor or a pressure control.",
    **dict.fromkeys(
        ("circ_pump_mass", "circ_pump_pressure", "heat_exchanger", "heat_consumer"),
        "this is a part of a heat network, which gasabm does not model. Replace it, or take it out of service.",
    ),
}
"""They are refused while they are in service."""
FIXED_FLOWS = {"sink": 1, "source": -1, "mass_storage": 1}
"""With the sign of the gas that they take."""
_HIGHEST = 300.0
_DEAD_BAND = 1e-5
"""An external grid takes gas from this many bar above the pressure at which it gives, or it would feed itself."""


class Tables:
    """Makes our `rows`, by table, from a file. `met` has the components that each note is about, by the note's key."""

    def __init__(self, file: NetFile, friction: str) -> None:
        self._file, self._friction = file, friction
        self.met: dict[str, list[str]] = defaultdict(list)
        self._rows: dict[str, list[Row]] = {table: [] for table in ELEMENT_TYPES}
        self._nodes = Names(file.rows("junction"))
        self._links = Names([item for table in (*LINKS, *FOREIGN) for item in file.rows(table)])
        self._points = Names([item for table in ("ext_grid", *FIXED_FLOWS) for item in file.rows(table)])
        self.met["renamed"] = [*self._nodes.repeated, *self._links.repeated, *self._points.repeated]
        self._open: nx.DiGraph[str] = nx.DiGraph()
        """The ways by which pandapipes looks for junctions that an external grid reaches."""
        self._node_rows = {item: self._add("nodes", self._node(item)) for item in file.rows("junction")}
        self.saved_flows: dict[str, float] = {}
        """By compressor, in the results that the file holds."""
        self._pipe_ends: dict[tuple[Item, Item], str] = {}
        # Valves come first, because one may stand between a pipe and its junction.
        for item in file.rows("valve"):
            self._valve(item)
        for table in (table for table in (*LINKS, *FOREIGN) if table != "valve"):
            for item in file.rows(table):
                self._link(item)
        self._add_points()
        self.rows = {table: rows for table, rows in self._rows.items() if rows}

    def _add(self, table: str, row: Row, item: Item | None = None) -> Row:
        """`item` is given for a control: pandapipes looks only forwards through one for pressure, and not at all
        through an active one for flow."""
        self._rows[table].append(row)
        if "from" in row and row.get("control") != "closed" and not str(row.get("control")).startswith("flow"):
            self._open.add_edge(str(row["from"]), str(row["to"]))
            if not (item and item.table == "press_control"):
                self._open.add_edge(str(row["to"]), str(row["from"]))
        return row

    def _node(self, junction: Item) -> Row:
        place = self._file.table("junction_geodata").get(junction.index)
        x, y = (as_number(place.cells.get(axis)) if place else None for axis in "xy")
        drawn: Row = {"x": x, "y": y} if x is not None and y is not None else {}
        return {"id": self._nodes[junction], "height [m]": junction.number("height_m", 0.0) or None, **drawn}

    def _node_beside(self, junction: Item, pipe: Item) -> str:
        name = self._nodes.new(f"{self._links[pipe]}_end")
        self._add("nodes", self._node_rows[junction] | {"id": name})
        return name

    def _valve(self, item: Item) -> None:
        if "from_junction" in item.cells:
            ends = self._ends(item, "from_junction", "to_junction")
        elif item.cells.get("et") == "ju":
            ends = self._ends(item, "junction", "element")
        elif item.cells.get("et") == "pi":
            ends = self._ends_at_pipe(item)
        else:
            item.refuse('et is neither "ju" nor "pi", so it is not known what the valve joins.')
            return
        if ends:
            self._passage(item, ends, item.flag("opened") and item.in_service)

    def _ends_at_pipe(self, valve: Item) -> Row | None:
        junction, pipe = valve.row_in("junction", "junction"), valve.row_in("pipe", "element")
        if not (junction and pipe):
            return None
        if junction not in (pipe.row_in("junction", "from_junction"), pipe.row_in("junction", "to_junction")):
            valve.refuse(f"{pipe} does not end at {junction}.")
        if (pipe, junction) not in self._pipe_ends:
            self._pipe_ends[pipe, junction] = self._node_beside(junction, pipe)
        return {"id": self._links[valve], "from": self._nodes[junction], "to": self._pipe_ends[pipe, junction]}

    def _ends(self, item: Item, first: str, second: str) -> Row | None:
        start, end = item.row_in("junction", first), item.row_in("junction", second)
        if not (start and end):
            return None
        level = start.number("height_m", 0.0) == end.number("height_m", 0.0)
        if not level and not (item.table == "pipe" and item.number("length_km")):
            self.met["not level"].append(self._links[item])
        one, other = (self._pipe_ends.get((item, junction), self._nodes[junction]) for junction in (start, end))
        return {"id": self._links[item], "from": one, "to": other}

    def _passage(self, item: Item, ends: Row, is_open: bool) -> None:
        """Without a loss it gets no diameter, which would limit its velocity."""
        row = ends | {"control": None if is_open else "closed"}
        if loss := item.number("loss_coefficient", 0.0):
            self._add("resistors", row | {"loss_coefficient": loss, "diameter [mm]": _diameter(item)}, item)
            self.met["resistor"].append(self._links[item])
        else:
            self._add("valves", row)

    def _link(self, item: Item) -> None:
        if item.table in FOREIGN and item.in_service:
            item.refuse(FOREIGN[item.table])
            return
        circulates = "return_junction" in item.cells
        ends = self._ends(
            item, *(("return_junction", "flow_junction") if circulates else ("from_junction", "to_junction"))
        )
        if not ends:
            return
        if not item.in_service:
            self.met["out of service"].append(self._links[item])
        if item.table in FOREIGN:
            self._add("valves", ends | {"control": "closed", "note": f"A {item.table} that is out of service."})
        elif item.table == "pipe":
            self._pipe(item, ends)
        elif item.table == "compressor":
            self._compressor(item, ends)
        else:
            self._regulator(item, ends)

    def _pipe(self, item: Item, ends: Row) -> None:
        if not (length := item.number("length_km")):
            self._passage(item, ends, item.in_service)
            return
        if not item.in_service and (junction := item.row_in("junction", "from_junction")):
            end = self._node_beside(junction, item)
            valve = self._links.new(f"{ends['id']}_valve")
            self._add("valves", {"id": valve, "from": ends["from"], "to": end, "control": "closed"})
            ends = ends | {"from": end}
        sizes: Row = {"length [km]": length, "diameter [mm]": _diameter(item), "roughness [mm]": item.number("k_mm")}
        loss = item.number("loss_coefficient", 0.0) or None
        if loss and item.number("sections", 1) > 1:
            self.met["sections"].append(self._links[item])
        self._add("pipes", ends | sizes | {"friction": self._friction, "loss_coefficient": loss})

    def _compressor(self, item: Item, ends: Row) -> None:
        ratio = item.number("pressure_ratio")
        unlimited: Row = {
            "max_ratio": max(ratio, 2.0),
            "min_inlet_pressure [bara]": 0.0,
            "max_outlet_pressure [bara]": _HIGHEST,
            "max_power [MW]": 1e4,
            "max_volume_flow [m3/s]": 1e4,
        }
        control = f"ratio: {ratio:.10g}" if item.in_service else "closed"
        saved = self._file.table("res_compressor").get(item.index)
        if saved and (flow := as_number(saved.cells.get("mdot_from_kg_per_s"))) is not None:
            self.saved_flows[self._links[item]] = flow
        self._add("compressors", ends | {"control": control, "driver": "electric", "reverse": "bypass"} | unlimited)

    def _regulator(self, item: Item, ends: Row) -> None:
        control: str | None
        if not item.in_service:
            control = "closed"
        elif not item.flag("control_active"):
            control = "bypass"
            if item.number("loss_coefficient", 0.0):
                if item.cells.keys() & {"inner_diameter_mm", "diameter_m"}:
                    self._passage(item, ends, is_open=True)
                    return
                item.refuse("it is not active, and has a loss coefficient but no diameter. Replace it by a valve.")
        elif item.table == "flow_control":
            flow = item.number("controlled_mdot_kg_per_s")
            control = f"flow: {abs(flow):.10g} kg/s"
            ends = ends if flow >= 0 else ends | {"from": ends["to"], "to": ends["from"]}
        else:
            control = self._set_pressure(item, ends)
        self._add("regulators", ends | {"control": control}, item)

    def _set_pressure(self, item: Item, ends: Row) -> str | None:
        if not (junction := item.row_in("junction", "controlled_junction")):
            return None
        side = {ends["from"]: "inlet", ends["to"]: "outlet"}.get(self._nodes[junction])
        if not side:
            item.refuse(f"it controls {junction}, and a regulator can hold the pressure at one of its own ends only.")
        return f"{side}_pressure: {item.number('controlled_p_bar') + _air(junction):.10g} bara"

    def _add_points(self) -> None:
        file, grids = self._file, list(self._pressure_grids())
        fed = {self._nodes[junction] for item, junction in grids if item.in_service and junction.in_service}
        if not fed:
            file.refuse("table ext_grid", "no external grid in service holds a pressure. Add one.")
        self._open.add_nodes_from(fed)
        reached = fed.union(*(nx.descendants(self._open, node) for node in fed))
        for junction in file.rows("junction"):
            name = self._nodes[junction]
            if junction.in_service != (name in reached):
                self.met["unreached" if junction.in_service else "back in service"].append(name)
        for table, sign in FIXED_FLOWS.items():
            for item in file.rows(table):
                if at := item.row_in("junction", "junction"):
                    self._fixed_flow(item, at, sign, item.in_service and (at.in_service or self._nodes[at] in reached))
        may_take = len(fed) > 1 or bool(self._rows["entries"])
        for item, junction in grids:
            self._grid(item, junction, item.in_service and self._nodes[junction] in reached, may_take)

    def _pressure_grids(self) -> Iterator[tuple[Item, Item]]:
        held = dict[Item, Item]()
        for item in self._file.rows("ext_grid"):
            junction, kind = item.row_in("junction", "junction"), item.cells.get("type", "pt")
            if kind == "t":
                self.met["temperature only"].append(self._points[item])
            elif kind not in ("p", "pt"):
                item.refuse('its type is not "p", "t" or "pt".')
            elif junction:
                first = held.setdefault(junction, item) if item.in_service else None
                if first and first.number("p_bar") != item.number("p_bar"):
                    item.refuse(f"{first} holds another pressure at {junction}. Keep one of them.")
                yield item, junction

    def _fixed_flow(self, item: Item, junction: Item, sign: int, works: bool) -> None:
        name, written = self._points[item], item.cells.get("mdot_kg_per_s", 0)
        if is_missing := written is None or written != written:  # NaN differs from itself
            self.met["no flow"].append(name)
        flow = 0.0 if is_missing else item.number("mdot_kg_per_s")
        taken = sign * flow * item.number("scaling", 1.0)
        if item.table == "mass_storage":
            self.met["storage"].append(name)
        if not works:
            self.met["out of service"].append(name)
        row: Row = {"id": name, "node": self._nodes[junction]}
        if taken > 0 or (taken == 0 and sign > 0):
            # A closed exit's demand would count as unserved.
            idle: Row = {} if works else {"demand [kg/s]": 0.0, "note": f"Out of service, else {taken:.10g} kg/s."}
            self._add("exits", row | {"demand [kg/s]": taken + 0.0} | _lowest(junction) | idle)
        else:
            control = f"flow: {abs(taken):.10g} kg/s" if works else "closed"
            self._add(
                "entries", row | {"control": control, "max_flow [kg/s]": abs(taken), "max_pressure [bara]": _HIGHEST}
            )

    def _grid(self, item: Item, junction: Item, works: bool, may_take: bool) -> None:
        name, node, bara = self._points[item], self._nodes[junction], item.number("p_bar") + _air(junction)
        self._add(
            "entries", {"id": name, "node": node, "control": f"pressure: {bara:.10g} bara" if works else "closed"}
        )
        if not works:
            self.met["out of service"].append(name)
        elif may_take:
            back: Row = {"id": self._points.new(f"{name}_back"), "node": node, "kind": "export"}
            self._add("exits", back | {"control": f"pressure: {bara + _DEAD_BAND:.10g} bara"} | _lowest(junction))
            self.met["takes back"].append(str(back["id"]))


def _diameter(item: Item) -> float:
    """In mm."""
    return item.number("inner_diameter_mm") if "inner_diameter_mm" in item.cells else 1000 * item.number("diameter_m")


def _air(junction: Item) -> float:
    """In bar, by the barometric formula. pandapipes counts its pressures from that of the air at each junction."""
    height = min(max(junction.number("height_m", 0.0), -1e4), 1e4)
    return float(ATMOSPHERE / BAR * (1 - 0.0065 * height / 288.15) ** 5.255)


def _lowest(junction: Item) -> Row:
    return {"min_pressure [bara]": _air(junction) if junction.number("height_m", 0.0) else None}
