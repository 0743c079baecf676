"""Thinning a particle set by k-means (Liu 2018, section 2.5)."""

import cv2
import numpy as np

from pftrack_cli.engine.arrays import FloatArray, IntArray

_LLOYD_STEPS = (cv2.TERM_CRITERIA_MAX_ITER, 3, 0.0)


def central_halves(points: FloatArray, clusters: int) -> tuple[IntArray, FloatArray]:
    """The indices of the half of each cluster nearest its centre, and the centres. `points` are (N, D)."""
    clusters = min(clusters, len(points) // 2)
    if clusters < 1:
        return np.arange(len(points)), points[:0]
    data = (points - points[0]).astype(np.float32)
    # Given labels keep OpenCV's global random generator out of the result.
    seeds = data[:: len(data) // clusters][:clusters]
    start = ((seeds**2).sum(axis=1) - 2 * data @ seeds.T).argmin(axis=1).astype(np.int32)[:, None]
    _, found, centres = cv2.kmeans(data, clusters, start, _LLOYD_STEPS, 1, cv2.KMEANS_USE_INITIAL_LABELS)
    labels = found.ravel().astype(int)
    offsets = data - centres.take(labels, axis=0)
    distances = np.vecdot(offsets, offsets)
    # By cluster, and within each by distance.
    order = (labels + distances / (2 * float(distances.max()) + 1e-9)).argsort(kind="stable")
    sizes = np.bincount(labels, minlength=clusters)
    kept = order[np.arange(len(data)) < (sizes.cumsum() - sizes / 2).repeat(sizes)]
    return np.sort(kept), centres + points[0]
