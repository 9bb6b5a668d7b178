"""The rules, and where each Regulation has them. docs/audit.md says how far each citation was checked."""

from enum import StrEnum, auto
from typing import NamedTuple

from gasabm.scenario.quantities.units import DAY, HOUR

OLD, NEW = "994/2010", "2017/1938"

REVIEW_WITHIN = 5 * DAY
COMPLY_WITHIN = 3 * DAY
REQUEST_AHEAD, RESPOND_WITHIN, CONFIRM_WITHIN, CONFIRM_AHEAD = 48 * HOUR, 18 * HOUR, 6 * HOUR, 24 * HOUR


class Rule(StrEnum):
    """A rule that the audit checks."""

    AUTHORITY_DECLARES = auto()
    COMMISSION_IS_TOLD = auto()
    EMERGENCY_NEEDS_A_GAP = auto()
    DAILY_REPORT = auto()
    NON_MARKET_NEEDS_EMERGENCY = auto()
    MARKET_FIRST = auto()
    PROTECTED_FIRST = auto()
    CRITICAL_PLANTS = auto()
    OPEN_BORDERS = auto()
    NEIGHBOUR_BEFORE_STORAGE = auto()
    REVIEW_IN_FIVE_DAYS = auto()
    REGIONAL_EMERGENCY = auto()
    SOLIDARITY_LAST_RESORT = auto()
    SOLIDARITY_DEADLINES = auto()
    SOLIDARITY_IS_GIVEN = auto()
    SOLIDARITY_SPARES_THE_GIVER = auto()
    SOLIDARITY_IS_PAID = auto()
    SOLIDARITY_ENDS = auto()


# An article stands without a paragraph where the paragraph's number could not be checked.
_ARTICLES: dict[Rule, tuple[str | None, str]] = {
    Rule.AUTHORITY_DECLARES: ("10", "11(2)"),
    Rule.COMMISSION_IS_TOLD: ("10(5)", "11(2), 11(9)"),
    Rule.EMERGENCY_NEEDS_A_GAP: ("10(3)(c)", "11(1)(c)"),
    Rule.DAILY_REPORT: ("13", "14(1)"),
    Rule.NON_MARKET_NEEDS_EMERGENCY: ("10(3)", "10(1)(i), 11(1)"),
    Rule.MARKET_FIRST: ("10(3)(c)", "10(1)(i), 11(1)(c)"),
    Rule.PROTECTED_FIRST: ("8(1)", "6(1), 10(1)(l)"),
    Rule.CRITICAL_PLANTS: (None, "11(7)"),
    Rule.OPEN_BORDERS: ("10(7)", "11(6)"),
    Rule.NEIGHBOUR_BEFORE_STORAGE: (None, "11(5)"),
    Rule.REVIEW_IN_FIVE_DAYS: ("10(8)", "11(8)"),
    Rule.REGIONAL_EMERGENCY: ("11", "12(1)"),
    Rule.SOLIDARITY_LAST_RESORT: (None, "13(3)"),
    Rule.SOLIDARITY_DEADLINES: (None, "13(8b)"),
    Rule.SOLIDARITY_IS_GIVEN: (None, "13(1)"),
    Rule.SOLIDARITY_SPARES_THE_GIVER: (None, "13(1)"),
    Rule.SOLIDARITY_IS_PAID: (None, "13(8)"),
    Rule.SOLIDARITY_ENDS: (None, "13(15)"),
}
ANSWER_A_RULING = {OLD: "10(8)", NEW: "11(8)"}
OBEY_A_RULING = "12(6)"
"""As amended by Regulation 2024/1789. 994/2010 has no such duty."""


def cited(regulation: str, article: str) -> str:
    return f"{regulation} Art. {article}"


def rules_of(regulation: str) -> dict[Rule, str]:
    """The rules of one Regulation, each with its citation."""
    column = (OLD, NEW).index(regulation)
    return {rule: cited(regulation, article) for rule, both in _ARTICLES.items() if (article := both[column])}


class Breach(NamedTuple):
    """A breach, as a check yields it. `actor` did it, or should have acted."""

    time: float
    actor: str
    target: str
    text: str
    article: str | None = None
    """Where it is not the rule's own."""


class Finding(NamedTuple):
    """A breach with its rule and its article, as the audit reports it."""

    time: float
    rule: Rule
    article: str
    actor: str
    target: str
    text: str
