"""The ways from a scenario to shaking.

A route has an entry in `stages.shaking` (the calculation), one in `explain.shaking` (the same in words), and the
texts `method_ROUTE` and `limit_ROUTE` in the report's messages. All else asks only if there is a fault or a magnitude.
"""

from typing import Literal, TypeAlias

from yuremap.pipeline.scenario.whole import Scenario

Route: TypeAlias = Literal["si_midorikawa", "morikawa_fujiwara", "grid", "code_spectrum"]


def route_of(scenario: Scenario) -> Route:
    if scenario.earthquake.code_spectrum:
        return "code_spectrum"
    return "grid" if scenario.earthquake.grid else scenario.model.shaking
