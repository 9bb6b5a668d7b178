"""How long the agents' reviews would find nothing new.

Every event, arrival and empty store makes an instant of its own. Between those, a review can only differ from the
last because time has passed. Leaving out those that cannot lets the core take a day's steps in one call.
"""

import math

import numpy as np

from gasabm.crisis.market.clearing import Market
from gasabm.crisis.schedule import SAME_TIME
from gasabm.scenario.quantities.units import HOUR


def quiet_until(market: Market) -> float:
    analysis, now = market.analysis, market.schedule.now
    return min(
        analysis.timeline.forecast_stands_until(now),
        min((time for time in _crossings(market) if time > now + SAME_TIME), default=math.inf),
        _stocks_suffice_until(market),
    )


def _crossings(market: Market) -> list[float]:
    """When a time that moves with the clock, such as now plus a lead, passes one that is fixed."""
    now, plan = market.schedule.now, market.plan
    arrivals = {part.due for item in (*market.offers, *market.sheddings) for part in item.call.pending}
    ends = list(market.analysis.announced.values())
    ahead = {0.0, *(order.lead for order in market.sheddings)}
    ahead |= {plan.solidarity_lead} if plan.has_solidarity else set()
    for offer in market.offers:
        # Nothing is solved for the lead time of an offer that is called in full and in use.
        limited = bool(offer.budgets) and offer.time_left < math.inf
        if offer.open and (not offer.drawn or limited or offer.called < offer.volume):
            ahead.add(offer.lead)
        if limited:
            ahead |= set() if offer.drawn else {offer.time_left, offer.lead + offer.time_left}
            starts = [part.due for part in offer.call.pending] + ([now] if offer.drawn else [])
            ends += [start + offer.time_left for start in starts]
    times = [time - span for time in arrivals for span in (*ahead, plan.market_horizon)]
    # A solution looks for ends until just before the next review, and an offer is called at the last that is in time.
    early = plan.review - 3 * SAME_TIME
    times += [time - span - early for time in ends for span in ahead]
    for offer in (offer for offer in market.offers if offer.budgets):
        # A stock that a twin shares, or that is drawn on at the day's peak, falls faster than `time_left` supposes.
        rate = max((budget.highest_rate for budget in offer.budgets if budget.stock < math.inf), default=0.0)
        if rate > offer.volume:
            times += [now + (offer.time_left - span - early) * offer.volume / rate for span in ahead]
    for time in arrivals:
        use = market.solutions[time].use.tolist() if time in market.solutions else [math.inf] * len(market.offers)
        times += [
            time - offer.lead - early
            for offer, needed in zip(market.offers, use, strict=True)
            if needed and needed > offer.called + (market.analysis.solver.resolution if offer.called else 0.0)
        ]
    return times


def _stocks_suffice_until(market: Market) -> float:
    """Until no store could run out, drawn in full, within the lead time of anything that is left to call.

    Once one could, a measure that takes long is looked at after each tenth of its lead, and at least every 6 h.
    """
    now, review, stores = market.schedule.now, market.plan.review, market.analysis.stores
    short = any(solution.gap.any() or solution.use.any() for solution in market.solutions.values())
    leads = {offer.lead for offer in market.offers if offer.open and offer.called < offer.volume}
    leads = {
        lead
        for lead in (0.0, *leads, *(order.lead for order in market.sheddings))
        if now + lead < market.analysis.timeline.end
    }
    extra = dict.fromkeys(stores, 0.0)
    for offer in market.offers if short else ():
        if offer.store:
            extra[offer.store] += offer.volume
    # A store that outlasts the forecast by every lead, even at its highest rate, decides nothing.
    outlasts = market.analysis.timeline.forecast_stands_until(now) - now + max(leads, default=0.0) + review
    stocks, most = market.analysis.stocks, market.analysis.overrides.network.maximum
    with np.errstate(invalid="ignore"):
        lasting = (
            np.minimum(stocks.open, np.where(stocks.reserve > 0, stocks.reserve, np.inf)) > most * outlasts
        ).tolist()
    lives = {store.life(rate) for store, more in extra.items() if not lasting[store.k] for rate in {0.0, more}}
    return now + min((_stands(life - review, lead, review) for life in lives for lead in leads), default=math.inf)


def _stands(life: float, lead: float, review: float) -> float:
    """The last moment at which a measure can still come in time is never passed over."""
    return max(life - lead, 0.0) if life - lead > -2 * review else min(lead / 10, 6 * HOUR)
