"""Lets Hypothesis make the choices of a generator that is written for `random.Random`, and tries laws on its cases.

One generator so serves the properties, whose failures shrink, and the analyses, whose cases are known by their seeds.
"""

import secrets
from functools import cache, wraps
from itertools import count, islice

from hypothesis import assume, given, seed, settings
from hypothesis import strategies as st

SEED = 0 if settings().derandomize else secrets.randbits(32)
_LEVELS = 100
"""Of a number in a range. Above this, Hypothesis mixes in constants from whichever modules have been imported."""
_BATCH = 9
"""A longer run spends most of its cases on tiny ones and on near copies. In this one, only the first is tiny."""


class Choices:
    """The methods of `random.Random` that the generators use, with each choice made by Hypothesis.

    They shrink to the first option, to the lowest number, and to `random() < p` being false. Those of `st.randoms`
    favour the ends of a range, so they would not keep the generators' probabilities.
    """

    def __init__(self, draw):
        self.draw = draw

    def randrange(self, stop):
        return self.draw(st.integers(0, stop - 1))

    def randint(self, low, high):
        return low + self.randrange(high - low + 1)

    def random(self):
        return 1 - (self.randrange(_LEVELS) + 0.5) / _LEVELS

    def uniform(self, low, high):
        return low + (high - low) * self.randrange(_LEVELS) / (_LEVELS - 1)

    def choice(self, options):
        return options[self.randrange(len(options))]

    def choices(self, options, weights=None, k=1):
        repeated = [option for n, option in enumerate(options) for _ in range(weights[n] if weights else 1)]
        return [self.choice(repeated) for _ in range(k)]

    def sample(self, options, k):
        left = list(options)
        return [left.pop(self.randrange(len(left))) for _ in range(k)]


def part(make):
    """Marks a function of a `Draw` whose choices belong together, so that Hypothesis can drop them as one."""

    @wraps(make)
    def together(draw, *arguments, **options):
        if isinstance(draw.random, Choices):
            return draw.random.draw(st.none().map(lambda _: make(draw, *arguments, **options)))
        return make(draw, *arguments, **options)

    return together


@st.composite
def made_by(draw, generator):
    return generator(Choices(draw))


def _run_batch(generator, number, test):
    seed(f"{SEED} {number}")(settings(max_examples=_BATCH)(given(made_by(generator))(test)))()


@cache
def _batch(generator, number):
    """Drawing a crisis takes longer than checking most laws on it, so the laws share their cases."""
    cases = []
    _run_batch(generator, number, lambda case: cases.append(case))
    return cases[1:]  # without the tiny one


def try_on(generator, law, times=1.0, premise=lambda _: True):
    """Tries a law on `times` the usual number of cases, all of which meet its premise."""

    def shrunk(case):
        assume(premise(case))
        law(case)

    cases = ((number, case) for number in count() for case in _batch(generator, number) if premise(case))
    for number, case in islice(cases, max(round(times * settings().max_examples), 2)):
        try:
            law(case)
        except Exception:
            _run_batch(generator, number, shrunk)  # meets the same case again, and reduces it
            raise


def on(generator, times=1.0):
    """Makes a test of a law, which is a function of one case."""

    def as_test(law):
        def test():
            try_on(generator, law, times)

        test.on_one = law
        return test

    return as_test
