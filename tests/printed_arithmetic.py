"""The equations that `yuremap explain` prints, done again with `math` alone."""

import math
import re
from statistics import NormalDist

import pytest

FUNCTIONS = {"log": math.log10, "exp": math.exp, "min": min, "max": max, "Φ": NormalDist().cdf, "π": math.pi}


def redo(text):
    """Check every printed equation, and return the last value of each symbol."""
    values, symbol = {}, None
    for line in text.splitlines():
        if match := re.fullmatch(r"    (\S+| +) = (.*)", line):
            symbol = match[1].strip() or symbol
            if " = " in match[2]:
                numbers, printed = match[2].split(" = ")
                values[symbol] = eval(numbers.replace("×", "*").replace("^", "**"), dict(FUNCTIONS))
                assert values[symbol] == pytest.approx(float(printed), rel=3e-4, abs=2e-5), line
    return values
