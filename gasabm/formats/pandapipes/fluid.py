"""The fluid as the scenario's `gas`."""

import math
from bisect import bisect_left
from typing import Any

from gasabm.formats.pandapipes.file import NetFile, as_name, as_number, class_of, unwrapped
from gasabm.scenario.quantities.units import ATMOSPHERE, NORMAL_TEMPERATURE


def gas_keys(file: NetFile, temperature: float) -> dict[str, str]:
    fluid = unwrapped(file.entries.get("fluid"))
    properties = unwrapped(fluid.get("all_properties")) if isinstance(fluid, dict) else None
    if not isinstance(properties, dict):
        file.refuse("fluid", "the network has none, or it is damaged. Give it a gas.")
        return {}
    subject = f"fluid {as_name(fluid.get('name'))}".strip()
    if fluid.get("is_gas") is not True:
        file.refuse(subject, "this is not a gas, and gasabm moves gases only.")
        return {}

    def at(name: str, argument: float) -> float:
        value = _value(properties.get(name), argument)
        if value is None or not 0 < value < math.inf:
            form = as_name(class_of(properties.get(name)))
            why = f"its {name} ({form}) gives no positive value" if name in properties else f"it has no {name}"
            file.refuse(subject, f"{why}. Give a constant, a line, or a table of values.")
            return 1.0
        return value

    keys = {
        # pandapipes takes the density at 0 °C for that of an ideal gas, as our reference states do.
        "gas_constant": f"{ATMOSPHERE / NORMAL_TEMPERATURE / at('density', NORMAL_TEMPERATURE):.10g} J/kg/K",
        "temperature": f"{temperature:.10g} K",
        "viscosity": f"{at('viscosity', temperature):.10g} Pa*s",
    }
    z = at("compressibility", 0.0)
    slope = (at("compressibility", 100.0) - z) / 100
    if any(abs(at("compressibility", bar) - z - slope * bar) > 1e-6 for bar in range(1, 100)):
        file.refuse(subject, "its compressibility is not a straight line in the pressure. Give a constant or a line.")
    keys["compressibility"] = f"{z:.10g}"
    if slope:
        keys["compressibility_per_bar"] = f"{slope:.10g}"
    if "hhv" in properties:
        keys["calorific_value"] = f"{at('hhv', temperature):.10g} kWh/kg"
    return keys


def _value(wrapped: object, argument: float) -> float | None:
    """None for a form that is unknown or damaged."""
    fields = unwrapped(wrapped)
    if not isinstance(fields, dict):
        return None
    match class_of(wrapped), {name: as_number(value) for name, value in fields.items()}:
        case "FluidPropertyConstant", {"value": float(value)}:
            return value
        case "FluidPropertyLinear", {"offset": float(offset), "slope": float(slope)}:
            return offset + slope * argument
        case "FluidPropertySutherland", {"eta0": float(eta), "t0": float(t0), "t_sutherland": float(s)}:
            if min(t0, s, argument) > 0:
                return eta * (t0 + s) / (argument + s) * argument / t0 * math.sqrt(argument / t0)
        case "FluidPropertyInterExtra", _:
            return _interpolated(unwrapped(fields.get("x")), unwrapped(fields.get("y")), argument)
    return None


def _interpolated(xs: Any, ys: Any, x: float) -> float | None:
    """Beyond the table, its first or last piece goes on."""
    if not (isinstance(xs, list) and isinstance(ys, list) and len(xs) == len(ys) > 1):
        return None
    pairs = zip(map(as_number, xs), map(as_number, ys), strict=True)
    points = sorted({a: b for a, b in pairs if a is not None and b is not None}.items())
    if len(points) < len(xs):
        return None
    k = min(max(bisect_left(points, (x,)), 1), len(points) - 1)
    (x0, y0), (x1, y1) = points[k - 1 : k + 1]
    return y0 + (y1 - y0) * (x - x0) / (x1 - x0)
