"""The library's models, as the app's gallery and a newcomer use them."""

import pytest

from hyperagents.models import LIBRARY


@pytest.mark.parametrize("name", LIBRARY)
def test_a_model_runs_on_agents_at_a_chosen_size_over_its_range_of_r(name):
    landmark = LIBRARY[name]
    assert landmark.r_range[0] < landmark.r < landmark.r_range[1]
    for r in landmark.r_range:
        model = landmark.model(size=40, r=r, rng=1)
        before = [player.strategy for player in model.players]
        assert 36 <= len(before) <= 40
        assert set(before) == set(range(len(model.strategies)))
        for _ in range(1000):
            model.update()
            if [player.strategy for player in model.players] != before:
                break
        else:
            pytest.fail("Nobody changed.")
