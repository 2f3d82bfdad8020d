import pytest
from support import NORMAL, run

import uqsvoc


@pytest.mark.parametrize("sweep", [{}, {"b": [1, 2]}])
@pytest.mark.parametrize("observations", [{}, {"y": {"value": 2, "sd": 1}}])
def test_a_distribution_says_if_it_is_the_prior(observations, sweep):
    analyses = {"monte_carlo": {"samples": 64}}
    analyses |= {"posterior": {"samples": 256}} if observations else {}
    tree = run(
        lambda a, b=1: a + b, {"a": NORMAL}, analyses, observations=observations, sweep=sweep
    )
    title = " ".join(uqsvoc.figures.distribution(tree).get_title("right").lower().split())
    assert ("before the observations" in title) == bool(observations)
