"""The reference farm of Dinwoodie and others (2015), against the four models that they compare."""

import numpy as np
import pytest
from support import needs_shared
from support.fleet_reference import changed, published, reference_case, variant
from support.small_fleet import play

from windlull.models.fleet.scoring import Simulator
from windlull.models.fleet.search import search

pytestmark = needs_shared


@pytest.mark.parametrize("name", ["manual_resets_only", "minor_repairs_only", "major_replacements_only", "no_weather"])
def test_availability_is_within_a_point_of_the_published_range(name):
    least, most = published(name)
    assert least - 1 <= 100 * play(variant(name), lives=20).time_availability.mean() <= most + 1


def test_even_a_short_search_saves_15_percent_on_fresh_lives_and_does_the_services():
    case = changed(reference_case(), years=4, search_lives=4, lives=10)
    simulator = Simulator(case)
    found = search(simulator, np.random.default_rng(0), lambda done, total: None)
    given, best = (play(reference_case(), 20, seed=1, policy=policy) for policy in (case.given, found.best))
    assert best.total_cost.mean() <= 0.85 * given.total_cost.mean()
    assert best.services_done_share.mean() >= 0.98
