"""All that a page can ask for. The log keeps actions in this form, so a change here needs a new log format."""

from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field, StringConstraints, TypeAdapter, ValidationError

from gasabm.crisis.log import Reason, because

Words = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=300)]
Name = Annotated[str, StringConstraints(min_length=1, max_length=1000)]


class Refusal(Exception):
    """The error for an action that is not done. Nothing has changed."""

    def __init__(self, why: str | Reason) -> None:
        super().__init__(why)
        self.why = because("{why}", why=why)


class Forbidden(Refusal):
    """The refusal of an action that belongs to another role."""


class Malformed(Refusal):
    """The refusal of a request that is no action."""


class _Action(BaseModel):
    """A request from a page. `do` says which."""

    model_config = ConfigDict(extra="forbid", frozen=True, strict=True, allow_inf_nan=False)


class _InRole(_Action):
    """An action of one role."""

    role: Name


class Take(_InRole):
    """Takes a role over from its agent."""

    do: Literal["take"]


class Leave(_InRole):
    """Hands a role back to its agent."""

    do: Literal["leave"]


class _Order(_InRole):
    """A player's decision. With `anyway`, it is carried out even if it is unlawful."""

    anyway: bool = False


class Answer(_Order):
    """Answers a question that the player has been asked."""

    do: Literal["answer"]
    question: Name
    yes: bool


class Call(_Order):
    """Sets the player's part of a measure: a call, an order, or with less than before a release."""

    do: Literal["call"]
    measure: Name
    amount: Words


class Offer(_Order):
    """Gives or withholds a facility's offer, or a TSO's consent."""

    do: Literal["offer"]
    measure: Name
    on: bool


class Declare(_Order):
    """Declares a crisis level, or goes back to a lower one."""

    do: Literal["declare"]
    level: Literal["normal", "early_warning", "alert", "emergency"]


class Shed(_Order):
    """Sheds a percentage of each class's load. It replaces the order that stands."""

    do: Literal["shed"]
    measure: Name
    percent: dict[Name, Annotated[float, Field(ge=0, le=100)]]


class Prioritise(_Order):
    """Gives or ends the priority of the critical power plants."""

    do: Literal["prioritise"]
    on: bool


class AskSolidarity(_Order):
    """Asks the neighbours for solidarity, or ends the request."""

    do: Literal["ask_solidarity"]
    on: bool


class GiveSolidarity(_Order):
    """Answers a state's request for solidarity."""

    do: Literal["give_solidarity"]
    state: Name
    on: bool


class Say(_Action):
    """Sends a message. Without `role` it is the facilitator's, and without `to` it is for everybody."""

    do: Literal["say"]
    role: Name | None = None
    to: Name | None = None
    text: Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=2000)]


class Inject(_Action):
    """Adds an event. `event` has the keys of one in the scenario file, without its time."""

    do: Literal["inject"]
    after: Words = "0 h"
    event: dict[Words, Words | bool | dict[Words, Words]]


class Run(_Action):
    """Starts or pauses the clock."""

    do: Literal["run", "pause"]


class Step(_Action):
    """Moves the clock on as fast as it goes: by so many hours, or else to the end."""

    do: Literal["step"]
    hours: Annotated[float, Field(gt=0)] | None = None


class Pace(_Action):
    """Sets the speed of the clock, and whether it stops for decisions."""

    do: Literal["pace"]
    hours_a_minute: Annotated[float, Field(gt=0, le=10_000)]
    stop_for_players: bool


class Rewind(_Action):
    """Goes back `to` a time, written as in the scenario file, or to `before` a line of the log."""

    do: Literal["rewind"]
    to: Words | None = None
    before: int | None = None


Order = Answer | Call | Offer | Declare | Shed | Prioritise | AskSolidarity | GiveSolidarity
Play = Take | Leave | Order | Inject
"""What reaches the simulation."""
Action = Play | Say | Run | Step | Pace | Rewind
_ACTION: TypeAdapter[Action] = TypeAdapter(Annotated[Action, Field(discriminator="do")])


def read_action(text: bytes | str) -> Action:
    try:
        return _ACTION.validate_json(text)
    except ValidationError as error:
        fault = error.errors()[0]
        where = ".".join(map(str, fault["loc"][1:]))
        raise Malformed(f"This is no action. {f'{where}: ' * bool(where)}{fault['msg']}"[:400] + ".") from None
