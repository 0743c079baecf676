import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pftrack_cli.engine.cloud import Cloud, anneal
from pftrack_cli.engine.clusters import central_halves
from pftrack_cli.engine.layers import bhattacharyya_weights, support
from pftrack_cli.engine.weights import effective_size, normalise, systematic, temper

log_weights = st.lists(st.floats(-1e4, 1e4), min_size=1, max_size=40).map(np.array)


def test_weights_survive_logs_that_would_underflow():
    assert normalise(np.log([1, 3]) - 5000) == pytest.approx([0.25, 0.75])
    assert normalise(np.full(4, -np.inf)) == pytest.approx([0.25] * 4)


def test_effective_size():
    assert effective_size(np.array([0.5, 0.5, 0, 0])) == 2


@given(log_weights, st.integers(1, 200), st.integers(0, 99))
def test_systematic_resampling_is_within_one_of_each_share(logs, count, seed):
    weights = normalise(logs)
    copies = np.bincount(systematic(weights, count, np.random.default_rng(seed)), minlength=len(logs))
    assert copies.sum() == count
    assert np.abs(copies - count * weights).max() <= 1 + 1e-9


def test_tempering_flattens_only_when_it_must():
    logs = -np.arange(50.0)
    assert temper(logs, 2) == pytest.approx(normalise(logs))
    assert 10 <= effective_size(temper(logs, 10)) < 20


def test_annealing_finds_a_narrow_peak_better_than_one_round():
    def error(count, rounds, seed):
        cloud = Cloud.at(np.zeros(5), count)
        cloud = anneal(
            cloud, lambda poses: -1e3 * ((poses - 0.7) ** 2).sum(1), np.ones(5), rounds, np.random.default_rng(seed)
        )
        return np.linalg.norm(cloud.best - 0.7)

    assert sum(error(75, 4, seed) for seed in range(10)) < 0.6 * sum(error(300, 1, seed) for seed in range(10))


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
