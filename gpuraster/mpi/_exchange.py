"""Moves rows of frames between ranks. Each rank joins one band of rows, from all the others.

So a rank sends and receives less than one frame, however many ranks there are.
"""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from mpi4py import MPI
from numpy.typing import NDArray

from gpuraster.common._arrays import Array
from gpuraster.kernels._device import Device
from gpuraster.kernels._layout import Composite

from ._ranks import bounds_of_shares, together

Rows = NDArray[Any]


class Bands:
    """The shares that the ranks have of the first axis of some arrays."""

    def __init__(self, comm: Any, count: int) -> None:
        self._comm, self._count = comm, count
        *self._starts, _ = bounds = bounds_of_shares(count, comm.size)
        self._lengths = np.diff(bounds).tolist()
        self.own = slice(*bounds[comm.rank : comm.rank + 2])
        self.length: int = self._lengths[comm.rank]

    @contextmanager
    def _row_type(self, rows: Rows) -> Iterator[Any]:
        """Counting in rows keeps the numbers within MPI's integers."""
        kind = MPI.INT32_T.Create_contiguous(
            math.prod(rows.shape[1:]) * rows.itemsize // 4
        ).Commit()
        try:
            yield kind
        finally:
            kind.Free()

    def scatter(self, rows: Rows) -> Rows:
        """This rank's band of every rank's rows: (ranks, rows, ...)."""
        with together(self._comm):
            rows = np.ascontiguousarray(rows)
            layers = np.empty((self._comm.size, self.length, *rows.shape[1:]), rows.dtype)
        with self._row_type(rows) as kind:
            received = [layers, [self.length] * len(layers), kind]
            self._comm.Alltoallv([rows, (self._lengths, self._starts), kind], received)
        return layers

    def gather(self, band: Rows, root: int) -> Rows | None:
        with together(self._comm):
            is_root = self._comm.rank == root
            band = np.ascontiguousarray(band)
            rows = np.empty((self._count * is_root, *band.shape[1:]), band.dtype)
        with self._row_type(band) as kind:
            received = [rows, (self._lengths, self._starts), kind] if is_root else None
            self._comm.Gatherv([band, self.length, kind], received, root)
        return rows if is_root else None


def nearest(device: Device, depths: Rows, layers: Rows) -> Array:
    """On the device: each pixel from the layer that is nearest there, or else the first."""
    result = device.empty(layers.shape[1:], layers.dtype)
    if result.size:
        arrays = device.upload(depths), device.upload(layers), result
        pixels = depths[0].size
        words = result.nbytes // 4 // pixels
        device.composite(Composite(*map(device.address, arrays), len(layers), pixels, words))
    return result
