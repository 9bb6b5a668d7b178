"""The team's outcome, beside the plan as the agents play it and beside doing nothing."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from gasabm.crisis.results.result import Result
from gasabm.crisis.run_control import SimulationError
from gasabm.crisis.schedule import SAME_TIME
from gasabm.flow.network_index import Array
from gasabm.formats.files.folder import replacing
from gasabm.rehearsal.actions import Refusal
from gasabm.rehearsal.game import Game
from gasabm.rehearsal.history import ActionHistory
from gasabm.rehearsal.journal import LOG
from gasabm.rehearsal.replay import Checkpoints, replay
from gasabm.report.charts.chart import BLUE, GREY, ORANGE, Chart
from gasabm.report.frame import Alarm, Note, Page, Section, Sheet
from gasabm.report.run import legal, periods, story
from gasabm.report.run.charts.canvas import Canvas
from gasabm.report.run.facts import Facts
from gasabm.report.save import save
from gasabm.report.wording import capital, converted, counted, listed, money, spaced
from gasabm.scenario.conditions import LEVELS
from gasabm.scenario.quantities.unit_systems import rounded, say_span
from gasabm.scenario.quantities.units import Kind
from gasabm.scenario.scenario import Scenario

TEAM, PLAN, NOTHING = "The team", "The plan", "Doing nothing"
_LINES = {
    TEAM: {"color": BLUE, "width": 3},
    PLAN: {"color": ORANGE, "width": 2, "dash": "dash"},
    NOTHING: {"color": GREY, "width": 2, "dash": "dot"},
}
_MOST_STATES = 8


class Baselines:
    """The runs with which the team is compared. Each has checkpoints, so a later debrief need not start it anew."""

    def __init__(self, scenario: Scenario, units: str) -> None:
        self._checkpoints = {name: Checkpoints(scenario, units, most_bytes=50e6) for name in (PLAN, NOTHING)}

    def result(self, name: str, team: Game, history: ActionHistory) -> Result:
        """The same crisis up to the same time: with agents alone, or with every role taken by one who never acts."""
        history = history.without_players(idle=team.roles if name == NOTHING else ())
        if team.model.system.ended:  # between two rows, and before the time that the clock was asked to reach
            game, end = Game(team.scenario, team.say.units.name, history.opening), float(team.row_times[-1])
            game.stop_at(end)
            replay(game, replace(history, time=end))
        else:
            game = self._checkpoints[name].game_at(history)
        for line, why in game.passed_over.items():
            raise Refusal(f"Line {line} of the log cannot be played in it. {game.said(why)}")
        return game.result()


class Debrief:
    """The report that compares the team's game with the baselines. `differences` are those of a resumed log."""

    def __init__(self, game: Game, history: ActionHistory, baselines: Baselines, differences: Sequence[str]) -> None:
        self.result, self.history, self.actions = game.result(), history, tuple(game.actions)
        self.team = Facts(self.result)
        self.say, self.runs = self.team.say, {TEAM: self.team}
        self.cautions = [story.unfinished(self.team), *differences]
        for name in (PLAN, NOTHING):
            try:
                facts = Facts(baselines.result(name, game, history))
            except (Refusal, SimulationError) as error:
                self.cautions.append(f"{name} could not be run. {error}")
                continue
            if facts.run.ended_because and abs(facts.end - self.team.end) > SAME_TIME:
                self.cautions.append(
                    f"{name} is left out, as it passed a limit that ends the run. {story.unfinished(facts)}"
                )
            else:
                self.runs[name] = facts

    def page(self) -> Page:
        team, decisions = self.team, self._decisions()
        players = listed(team.run.provenance.replaced, 12)
        rewinds = f" The clock was rewound {counted(self.history.rewinds, 'time')}." if self.history.rewinds else ""
        sections = [
            Section("Outcome", [self._outcome(), Note(_BASELINES), *self._charts()]),
            Section("Timing", [self._timing(), Note("The team's column includes what its agents did.")]),
            Section("The team's decisions", [decisions if decisions.rows else "Nobody gave an order."]),
            Section("The legal audit", [*legal.verdict(team), self._breaches(), Note(_AUDIT)]),
        ]
        return Page(
            kind="Debrief of a rehearsal",
            title=team.scenario.name,
            description=(f"Players took the part of {players}." if players else "Nobody took a role.") + rewinds,
            scope=story.scope(team),
            findings=list(self._findings()),
            sections=sections,
            summary=team.summary,
            caution=" ".join(filter(None, self.cautions)),
        )

    def save(self, html: str, folder: Path) -> None:
        """After a rewind the files get new names, so that the tries can be compared."""
        save(self.result, folder / f"team{self.history.suffix}")
        with replacing(folder) as new:
            (new / f"debrief{self.history.suffix}.html").write_text(html, encoding="utf-8")

    def _findings(self) -> Iterator[str]:
        index = self.team.index
        customers = self._compared(lambda facts: facts.gas(facts.service(~index.export).short))
        yield f"With the team, customers went without {customers}."
        if any(facts.service(index.protected).short for facts in self.runs.values()):
            protected = self._compared(lambda facts: facts.gas(facts.service(index.protected).short))
            yield f"Protected customers went without {protected}."
        else:
            yield "No protected customer went without gas, whatever was done."
        yield f"The measures cost {self._compared(lambda facts: money(facts.summary['cost']))}."
        if unlawful := sum(bool(action.objections) for action in self.actions):
            yield f"{capital(counted(unlawful, 'order'))} {'were' if unlawful > 1 else 'was'} given against a warning."
        yield from legal.verdict(self.team)

    def _compared(self, tell: Callable[[Facts], str]) -> str:
        ways = {PLAN: "with the plan played by agents", NOTHING: "with nothing done"}
        others = listed(f"{tell(facts)} {ways[name]}" for name, facts in self.runs.items() if name != TEAM)
        return tell(self.team) + (f", against {others}" if others else "")

    def _outcome(self) -> Sheet:
        index, unit, runs = self.team.index, self.team.units.unit(Kind.MASS), self.runs.values()

        def amounts(name: str, claims: Array, total: str = "short") -> list[str]:
            totals = (getattr(facts.run.totals, total)[-1, claims].sum() for facts in runs)
            return [f"{name} [{unit}]", *(converted(kg, Kind.MASS, self.team.units) for kg in totals)]

        rows = [amounts("Unserved", ~index.export), amounts("Unserved, protected customers", index.protected)]
        hit = [area for area in self.team.areas if any(facts.service(area.claims).short for facts in runs)]
        rows += [amounts(f"Unserved{area.place}", area.claims) for area in hit[:_MOST_STATES] if self.team.areas[1:]]
        rows.append(amounts("Given up by agreement, or moved to another fuel", ~index.export, "reduced"))
        rows += [amounts("Exports not delivered", index.export)] if index.export.any() else []
        rows.append(["Cost of the measures [million EUR]", *(rounded(facts.summary["cost"] / 1e6) for facts in runs)])
        rows.append(["Findings of the audit", *(str(len(facts.breaches)) for facts in runs)])
        return Sheet(["", *self.runs], rows, range(1, 1 + len(runs)))

    def _charts(self) -> Iterator[Chart]:
        index = self.team.index
        if self.team.is_snapshot:
            return
        for title, claims in (("Unserved demand so far", ~index.export), ("Of it, protected", index.protected)):
            totals = {name: facts.run.totals.short[:, claims].sum(1) for name, facts in self.runs.items()}
            if any(total.any() for total in totals.values()):
                yield self._chart(title, "Unserved", totals)
        if self.team.scenario.has_linepack:
            packs = {name: facts.run.columns["linepack"].sum(1) for name, facts in self.runs.items()}
            yield self._chart("Line pack", "Line pack", packs)

    def _chart(self, title: str, quantity: str, values: dict[str, Array]) -> Chart:
        traces = []
        for name, facts in self.runs.items():
            canvas = Canvas(facts)
            y = canvas.y(values[name][canvas.rows], Kind.MASS)
            traces.append({"name": name, "x": canvas.xs, "y": y, "mode": "lines", "line": _LINES[name]})
        return Chart(title, traces, Canvas(self.team).layout(quantity, Kind.MASS))

    def _timing(self) -> Sheet:
        """When each level was first reached and each measure first called, by the team and by the agents."""
        of_team, of_plan = (dict(_firsts(self.runs[name])) if name in self.runs else {} for name in (TEAM, PLAN))
        rows = []
        for step, _ in sorted((of_team | of_plan).items(), key=lambda pair: pair[1]):
            team, plan = of_team.get(step), of_plan.get(step)
            times = ["never" if time is None else self.say.time(time) for time in (team, plan)]
            rows.append([step, *times, _difference(team, plan)] if PLAN in self.runs else [step, times[0], "", ""])
        return Sheet(
            ["First time", TEAM, PLAN, "The team was"], rows, most=200, rest_in=f"team{self.history.suffix}/log.csv"
        )

    def _breaches(self) -> Sheet:
        return legal.breaches(self.team)._replace(rest_in=f"team{self.history.suffix}/audit.csv")

    def _decisions(self) -> Sheet:
        units, say = self.team.units, self.say
        rows: list[list[str]] = [
            [
                _unbroken(say.time(action.time)),
                action.role or "Facilitator",
                capital(action.said.said(units)),
                _unbroken(say.time(action.due) if action.due > action.time else "at once"),
                _warnings([f"{each.article}: {each.why.said(units)}" for each in action.objections]),
            ]
            for action in self.actions
            if action.is_order or not action.role
        ]
        return Sheet(["When", "Who", "Decision", "Due", "Warning"], rows, most=1000, rest_in=LOG)


def _firsts(facts: Facts) -> Iterator[tuple[str, float]]:
    for state in facts.index.states:
        changes = periods.levels(facts.run, state.id)
        for level in range(1, len(LEVELS)):
            if times := [period.entry.time for reached, period in changes if reached >= level]:
                yield f"{state.id} at {spaced(LEVELS[level])}", times[0]
    for use in facts.uses:
        if use.calls:
            verb = "called" if use.measure.market else "ordered"
            yield f"{capital(use.what)} {verb} ({use.measure.id})", use.calls[0].time


def _difference(team: float | None, plan: float | None) -> str:
    if team is None or plan is None:
        return Alarm("without it") if team is None else "alone in this"
    if np.isclose(team, plan, rtol=0, atol=60):
        return "as quick"
    return Alarm(f"{say_span(team - plan)} later") if team > plan else f"{say_span(plan - team)} earlier"


def _unbroken(text: str) -> str:
    return text.replace(" ", "\N{NO-BREAK SPACE}")


def _warnings(lines: Sequence[str]) -> str:
    return Alarm("; ".join(lines)) if lines else ""


_BASELINES = (
    "All three meet the same events, the injected ones included. In the plan, agents play every role. In doing "
    "nothing, nobody declares, buys or orders anything. The cost leaves out the harm of going without gas."
)
_AUDIT = (
    "A warning rests on what was known when the order was given, and the audit on what then happened, so the two "
    "can differ. A run without findings is no legal opinion."
)
