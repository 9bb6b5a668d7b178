"""The Wheatstone network solved by root finding on the paper's equation 3, with nothing from gasabm."""

import numpy as np
from scipy.optimize import brentq


def pressures(c12, c13, c24, c34, c23, flow=25e3, share=0.0, p4=100.0):
    """p1 to p4 in psia, from Mscfd/psi and Mscfd."""

    def loss(q, c):
        return q * abs(q) / c**2

    def root(function, reach=4):
        return brentq(function, -reach * flow, reach * flow, xtol=1e-11)

    def q12(q23):
        # Both ways from 1 to 4 lose the same.
        return root(
            lambda q: loss(q, c12) + loss(q - share * flow - q23, c24) - loss(flow - q, c13) - loss(flow - q + q23, c34)
        )

    q23 = root(lambda q: loss(q12(q), c12) + loss(q, c23) - loss(flow - q12(q), c13), 2) if c23 else 0.0
    q = q12(q23)
    at_2, at_3 = p4**2 + loss(q - share * flow - q23, c24), p4**2 + loss(flow - q + q23, c34)
    return np.sqrt([at_2 + loss(q, c12), at_2, at_3, p4**2])


def most_flow(*sizes, most_at_3=160.0):
    """In Mscfd."""
    return brentq(lambda flow: pressures(*sizes, flow=flow)[2] - most_at_3, 1e3, 1e5, xtol=1e-9)
