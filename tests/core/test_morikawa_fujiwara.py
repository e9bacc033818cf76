import numpy as np
import pytest

from yuremap.core.shaking import morikawa_fujiwara as model
from yuremap.core.shaking.intensity import intensity_from_pgv, pgv_from_intensity
from yuremap.core.shaking.source import Source

SOURCE = Source(6.2, 10)


def test_values_at_the_reference_site():
    assert model.median("intensity", SOURCE, 10, 350) == pytest.approx(5.19, abs=0.005)
    assert model.median("pga", SOURCE, 10, 350) == pytest.approx(359, abs=0.5)
    assert model.median("pgv", SOURCE, 10, 350) == pytest.approx(27.4, abs=0.05)
    spectrum = dict(zip(model.periods_s(), model.spectrum(SOURCE, [10], 350)[0], strict=True))
    assert (len(spectrum), spectrum[0.3], spectrum[1]) == pytest.approx((47, 742, 262), abs=0.5)


def test_site_terms_and_their_limits():
    ratio = model.median("pgv", SOURCE, 10, [175, 2000, 350, 350], [300, 300, 3000, 0]) / 27.4
    expected = [0.5**-0.693402, (850 / 350) ** -0.693402, 10**0.129142, (105 / 300) ** 0.129142]
    assert ratio == pytest.approx(expected, rel=2e-3)


@pytest.mark.parametrize(("kind", "b", "c"), [("interplate", -0.002408, 5.6026), ("intraslab", -0.003451, 6.003)])
def test_event_types_and_the_magnitude_cap(kind, b, c):
    expected = 10 ** (-0.0325 * 7.8**2 + 100 * b + c) / (100 + 0.002266 * 10**4.1)
    assert model.median("pgv", Source(9, 20, kind), 100, 350) == pytest.approx(expected)


def test_pgv_from_intensity_inverts_both_branches():
    intensity = np.linspace(0.1, 7.5, 75)
    assert intensity_from_pgv(pgv_from_intensity(intensity)) == pytest.approx(intensity)
