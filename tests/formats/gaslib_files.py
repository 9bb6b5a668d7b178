"""A small network in GasLib's format, with every kind of element.

in --pipe-- a --compressor-- b --pipe-- c --control valve-- d --short pipe-- town
                                        c --valve-- e --resistor-- works
                                        c --resistor-- idle
"""

FLOW = 'unit="1000m_cube_per_hour"'


def node(kind, name, lowest=20, highest=70, more=""):
    bounds = f'<pressureMin unit="bar" value="{lowest}"/> <pressureMax unit="bar" value="{highest}"/>'
    return f'<{kind} id="{name}"> <height unit="m" value="0"/> {bounds}{more} </{kind}>'


def source(name, density=0.8, calorific_value=40):
    gas = f"""
  <flowMax {FLOW} value="900"/> <gasTemperature unit="Celsius" value="10"/>
  <normDensity unit="kg_per_m_cube" value="{density}"/> <calorificValue unit="MJ_per_m_cube" value="{calorific_value}"/>
  <pseudocriticalPressure unit="bar" value="46"/> <pseudocriticalTemperature unit="K" value="190"/>"""
    return node("source", name, highest=50, more=gas)


def link(kind, name, start, end, inner=""):
    return f'<{kind} id="{name}" from="{start}" to="{end}"> {inner} </{kind}>'


def network(more_nodes="", more_links=""):
    wall = '<diameter unit="mm" value="600"/> <roughness unit="mm" value="0.05"/>'
    station = '<pressureInMin unit="bar" value="15"/> <pressureOutMax unit="barg" value="65"/>'
    return f"""<?xml version="1.0" encoding="UTF-8"?>
<network xmlns="http://gaslib.zib.de/Gas" xmlns:framework="http://gaslib.zib.de/Framework">
<framework:nodes>
{source("in")}
{node("innode", "a")}
{node("innode", "b")}
{node("innode", "c")}
{node("innode", "d")}
{node("innode", "e")}
{node("sink", "town", highest=30)}
{node("sink", "works")}
{node("sink", "idle", lowest=0)}
{more_nodes}</framework:nodes>
<framework:connections>
{link("pipe", "p1", "in", "a", '<length unit="km" value="12.5"/> ' + wall)}
{link("compressorStation", "cs", "a", "b", station + ' <pressureLossIn unit="bar" value="1"/>')}
{link("pipe", "p2", "b", "c", '<length unit="m" value="8000"/> ' + wall)}
{link("controlValve", "cv", "c", "d", station)}
{link("shortPipe", "sp", "d", "town")}
{link("valve", "v", "c", "e")}
{link("resistor", "filter", "e", "works", '<pressureLoss unit="bar" value="1.5"/>')}
{link("resistor", "bend", "c", "idle", '<dragFactor value="5"/> <diameter unit="m" value="0.4"/>')}
{more_links}</framework:connections>
</network>
"""


def nomination(entries=None, **exits):
    """Flows in 1000 m³/h. An exit given as None is left out."""
    flows = {"entry": entries or {"in": 270}, "exit": {"town": 90, "works": 180, "idle": 0} | exits}
    nodes = [
        f'<node type="{kind}" id="{name}"> <flow bound="both" {FLOW} value="{flow}"/> </node>'
        for kind, by_name in flows.items()
        for name, flow in by_name.items()
        if flow is not None
    ]
    return "\n".join(['<boundaryValue>\n<scenario id="day">', *nodes, "</scenario>\n</boundaryValue>\n"])


def line_of(text, part):
    return text[: text.index(part)].count("\n") + 1
