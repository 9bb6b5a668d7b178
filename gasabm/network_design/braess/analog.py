"""The linear-pressure analog of Ayala and Blumsack (2013), and their closed forms for the Wheatstone network.

A gas pipe carries q = C·√(p₁² − p₂²). Its analog carries the same gas between the same pressures by q = L·(p₁ − p₂).
Any consistent units will do, with absolute pressures.
"""

import math
from dataclasses import astuple, dataclass


@dataclass(frozen=True)
class Wheatstone:
    """A Wheatstone network: the conductivities from source 1 to exit 4 by way of 2 and 3, which the bridge joins.

    `analog` takes them for the C of gas pipes, and the methods below it for the L of linear ones.
    `critical_share` holds for both. A `share` is that of the whole flow which leaves at node 2.
    """

    c12: float
    c13: float
    c24: float
    c34: float
    c23: float = 0.0

    def __post_init__(self) -> None:
        if not (all(0 < edge < math.inf for edge in astuple(self)[:4]) and self.c23 >= 0):
            raise ValueError("The four edges need finite conductivities above 0, and the bridge one of at least 0.")

    @property
    def imbalance(self) -> float:
        """Positive if, with no gas leaving at node 2, the bridge flows from 2 to 3. Equation 13."""
        return self.c12 * self.c34 - self.c24 * self.c13

    @property
    def critical_share(self) -> float:
        """The share at which the bridge's flow reverses. Equations 14 and 15."""
        return self.imbalance / (self.c34 * (self.c12 + self.c13))

    def analog(self, p1: float, p2: float, p3: float, p4: float) -> "Wheatstone":
        """The linear network that carries the same flows at these pressures."""
        ends = ((p1, p2), (p1, p3), (p2, p4), (p3, p4), (p2, p3))
        return Wheatstone(*(c and c * transform(*pair) for c, pair in zip(astuple(self), ends, strict=True)))

    def drop(self, flow: float, share: float = 0.0) -> float:
        """p₁ − p₄. Equations B-2 and C-2."""
        a, b, c, d = self._omegas(share)
        return flow * (b / d if self.c23 == math.inf else (a + self.c23 * b) / (c + self.c23 * d))

    def drop_slope(self, flow: float, share: float = 0.0) -> float:
        """∂(p₁ − p₄)/∂L₂₃. Without a share it is minus a square, so there is no paradox. Equation B-5."""
        _, _, c, d = self._omegas(share)
        beyond_critical = share * self.c34 * (self.c12 + self.c13) - self.imbalance
        return flow * self.imbalance * beyond_critical / (c + self.c23 * d) ** 2

    def congested_flow(self, flow34: float) -> float:
        """The whole flow when pipe 3–4 carries its most. It falls as the bridge grows if `imbalance` is positive."""
        feed, bridge = self.c12 + self.c13, self.c23
        if bridge == math.inf:
            return flow34 * (1 + self.c24 / self.c34)
        # Node 1 can be taken out: it joins 2 and 3 like one more bridge.
        across = self.c12 * self.c13 / feed + bridge
        to_3 = (self.c13 / feed * self.c24 + across) * self.c34
        return flow34 * (1 + self.c24 * (self.c12 / feed * self.c34 + across) / to_3)

    def _omegas(self, share: float) -> tuple[float, float, float, float]:
        """The paper prints Ω_b as a sum of products, which has the wrong dimension. It is the sum of the edges."""
        l12, l13, l24, l34, _ = astuple(self)
        a = (l12 + l24) * (l13 + l34) - share * l12 * (l13 + l34)
        b = l12 + l13 + l24 + l34 - share * (l12 + l13)
        return a, b, l12 * l13 * (l24 + l34) + l24 * l34 * (l12 + l13), (l12 + l13) * (l24 + l34)


def transform(p_one: float, p_other: float) -> float:
    """L/C = √(1 + 2/(r − 1)), where r is the higher pressure over the lower. Equation 10."""
    if not min(p_one, p_other) > 0:
        raise ValueError("The pressures must be absolute, and above 0.")
    return math.sqrt((p_one + p_other) / abs(p_one - p_other)) if p_one != p_other else math.inf
