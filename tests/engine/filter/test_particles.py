import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pftrack_cli.engine.filter.high_order import central_halves
from pftrack_cli.engine.filter.layers import bhattacharyya_weights, support
from pftrack_cli.engine.filter.particles import Particles, normalise, systematic
from pftrack_cli.engine.filter.posterior import Posterior

log_weights = st.lists(st.floats(-1e4, 1e4), min_size=1, max_size=40).map(np.array)


def test_weights_survive_logs_that_would_underflow():
    assert normalise(np.log([1, 3]) - 5000)[0] == pytest.approx([0.25, 0.75])
    assert normalise(np.full(4, -np.inf))[0] == pytest.approx([0.25] * 4)


def test_effective_size():
    assert Particles(np.zeros((4, 5)), np.array([3, 3, -np.inf, -np.inf])).ess == 2


@given(log_weights, st.integers(1, 200), st.integers(0, 99))
def test_systematic_resampling_is_within_one_of_each_share(logs, count, seed):
    weights = normalise(logs)[0]
    copies = np.bincount(systematic(weights, count, np.random.default_rng(seed)), minlength=len(logs))
    assert copies.sum() == count
    assert np.abs(copies - count * weights).max() <= 1 + 1e-9


def test_particles_are_resampled_only_when_few_hold_the_weight_and_keep_their_mass():
    states, rng = np.arange(4.0)[:, None], np.random.default_rng(0)
    even, uneven = Particles(states, np.log([2, 2, 3, 3])), Particles(states, np.log([1e-9, 1e-9, 10, 1e-9]))
    assert even.renewed(4, rng) is even
    renewed = uneven.renewed(4, rng)
    assert renewed.states[:, 0].tolist() == [2] * 4
    assert np.exp(renewed.log_weights) == pytest.approx([2.5] * 4)


def test_the_estimate_is_the_strongest_mode_and_not_the_mean_of_all():
    def mode(places, weights):
        return Particles(np.outer(places, np.ones(5)), np.log(weights))

    posterior = Posterior(Particles.joined([mode([0], [0.4]), mode([10, 13], [0.4, 0.2])]), region=None)
    assert posterior.pose == pytest.approx([11] * 5)
    assert posterior.rivalry == pytest.approx(0.4)


def test_k_means_keeps_the_inner_half_of_each_cluster():
    offsets = np.array([[0.1, 0], [-0.1, 0], [0, 3], [0, -3]])
    kept, centres = central_halves(np.vstack([offsets, offsets + 100]), 2)
    assert sorted(kept) == [0, 1, 4, 5]
    assert np.sort(centres[:, 0]) == pytest.approx([0, 100], abs=1e-4)


def test_support_is_equation_32():
    subordinates, weights = np.array([[0.0, 1], [1, 0], [9, 9]]), np.array([3.0, 4, 100])
    assert support(np.array([[0.0, 0], [50, 50]]), subordinates, weights, 2) == pytest.approx([5 / 2, 0])


def test_bhattacharyya_weights_are_equation_22():
    assert bhattacharyya_weights(np.array([1, 0.75]), 4) == pytest.approx([1, np.exp(-2)])
