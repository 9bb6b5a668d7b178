"""Finds the page of a result. That of the kind K is made by `page(result)` in `gasabm.report.K.page`."""

from importlib import import_module

from gasabm.crisis.results.result import Result
from gasabm.report.frame import Page
from gasabm.risk.findings import Findings


def page_of(result: Result | Findings) -> Page:
    kind = result._kind if isinstance(result, Findings) else "run"
    page: Page = import_module(f"gasabm.report.{kind}.page").page(result)
    return page
