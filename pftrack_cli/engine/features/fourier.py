"""Fourier transforms of small maps, as matrix products.

At these sizes products beat the FFT, and they crop, pad and interpolate for free.
Maps are laid out (rows, channels, columns), so that each axis takes one product.
"""

import numpy as np

from pftrack_cli.engine.arrays import FloatArray


class Fourier:
    """Between the half spectrum of a periodic map of even `size` and its values at `columns` and `rows`."""

    def __init__(self, size: tuple[int, int], columns: FloatArray, rows: FloatArray) -> None:
        width, height = size
        across = np.exp(-2j * np.pi / width * np.outer(columns, np.arange(width // 2 + 1))).astype(np.complex64)
        down = np.exp(-2j * np.pi * np.outer(np.fft.fftfreq(height), rows)).astype(np.complex64)
        # Every column of a half spectrum but the first and last stands for its conjugate too.
        copies = np.array([1, *[2] * (width // 2 - 1), 1], np.float32)
        self._across, self._down = across.view(np.float32), down
        self._across_back = np.ascontiguousarray((across * copies / (width * height)).view(np.float32).T)
        self._down_back = np.ascontiguousarray(down.conj().T)

    def forward(self, maps: FloatArray) -> FloatArray:
        rows, channels, columns = maps.shape
        by_row = (maps.reshape(-1, columns) @ self._across).view(np.complex64).reshape(rows, -1)
        return np.asarray((self._down @ by_row).reshape(len(self._down), channels, -1))

    def inverse(self, spectrum: FloatArray) -> FloatArray:
        side, channels, frequencies = spectrum.shape
        by_row = (self._down_back @ spectrum.reshape(side, -1)).view(np.float32).reshape(-1, 2 * frequencies)
        return np.asarray((by_row @ self._across_back).reshape(len(self._down_back), channels, -1))
