"""What all roles share: whether a player has taken one, and what that player is asked."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import NamedTuple

from gasabm.audit import Rule, rules_of
from gasabm.crisis.agents.agent import CrisisAgent
from gasabm.crisis.agents.buyer import WORTH_REPORTING
from gasabm.crisis.log import Reason, because
from gasabm.rehearsal.actions import Answer, Forbidden, Order, Refusal

JUDGEMENT = "the player judges it right"
NO_CHANGE = "That would change nothing."


class Objection(NamedTuple):
    """A rule that an order would break, and how."""

    article: str
    why: Reason


class Move(NamedTuple):
    """An order that has been checked, and not yet given.

    Checking must change nothing, and put no question to the core, whose cache of answers can change a digit. An order
    that is not given is not in the log, so a replay would differ.
    """

    said: Reason
    carry_out: Callable[[], None]
    lead: float = 0.0
    objections: tuple[Objection, ...] = ()


class Choice(NamedTuple):
    """One answer to a question. Without a `move`, it leaves things as they are.

    `move` must be a method or a partial of one. A fork shares closures, so they would act on the original game.
    """

    label: str
    move: Callable[[], Move] | None = None


NOT_NOW = Choice("Not now")


class Question(NamedTuple):
    """A decision that is put to a player. `yes` is what the agent would do."""

    kind: str
    ask: Reason
    why: Reason
    yes: Choice
    no: Choice = NOT_NOW
    lead: float = 0.0
    size: float = 0.0
    """One that has been answered is asked again when this has grown."""
    urgent: bool = True
    """Whether the clock may stop for it."""


class Player(CrisisAgent):
    """An agent whose role a player can take."""

    _stands_in = True
    title: str
    reads_the_network = True
    """Whether it knows its state's pressures, stocks and customers, and not only what the market publishes."""
    taken = False
    _questions: dict[str, Question]
    _answered: dict[str, Question]

    def take(self) -> None:
        self.taken, self._questions, self._answered = True, {}, {}
        self.announce("take_role", self.name, "a player takes over from the agent")

    def leave(self) -> None:
        self.taken = False
        self.announce("leave_role", self.name, "the agent takes over from the player")

    @property
    def states(self) -> list[int]:
        """The states whose gauges it can read."""
        raise NotImplementedError

    @property
    def questions(self) -> dict[str, Question]:
        """The open ones. A key stands for the same question for as long as that is open."""
        asked = self._questions.items() if self.taken else ()
        return {f"{each.kind} {topic}": each for topic, each in asked if topic not in self._answered}

    def ask(self, topic: str, question: Question | None) -> None:
        before = self._answered.get(topic)
        if before and not (
            question and question.kind == before.kind and question.size <= before.size * (1 + WORTH_REPORTING)
        ):
            del self._answered[topic]
        if question:
            self._questions[topic] = question
        else:
            self._questions.pop(topic, None)

    @contextmanager
    def considering(self, topic: str) -> Iterator[None]:
        """Drops the question on a topic, unless it is asked again within."""
        before = self._questions.get(topic) if self.taken else None
        yield
        if before and self._questions.get(topic) is before:
            self.ask(topic, None)

    def update_questions(self) -> None:
        """Once all agents have acted, asks the player about what they want of this role."""

    def check(self, order: Order) -> Move:
        if not isinstance(order, Answer):
            raise Forbidden(f'"{order.do}" is not among the actions of {self.name}.')
        if not (question := self.questions.get(order.question)):
            raise Refusal("That is no longer to be decided.")
        choice, topic = question.yes if order.yes else question.no, order.question.partition(" ")[2]
        if choice.move:
            return choice.move()
        said = question.ask if order.yes else because("decline to {ask}", ask=question.ask)
        return Move(said, partial(self._answered.update, {topic: question}))

    def objection(self, rule: Rule, template: str, /, **figures: object) -> Objection:
        return Objection(rules_of(self.model.market.plan.regulation)[rule], because(template, **figures))
