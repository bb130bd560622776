"""The reuse of large arrays' memory."""

import tracemalloc

import numpy as np

from gpuraster.kernels.cpu._memory import LEAST_KEPT, aligned, drop_spares


def test_memory_is_reused_only_when_no_view_of_it_is_left():
    drop_spares()
    first = aligned((LEAST_KEPT,), np.uint8)
    first[0], address = 7, first.ctypes.data
    view = np.from_dlpack(first[:4].view(np.uint32))
    del first
    second = aligned((LEAST_KEPT,), np.uint8)
    assert second.ctypes.data != address
    del view
    third = aligned((LEAST_KEPT,), np.uint8)
    assert (third.ctypes.data, third[0]) == (address, 7)
    del third
    assert aligned((LEAST_KEPT,), np.uint8, cleared=True)[0] == 0


def test_spare_memory_stays_within_the_scratch_budget(monkeypatch):
    monkeypatch.setenv("GPURASTER_SCRATCH_MB", "70")
    drop_spares()
    tracemalloc.start()
    try:
        arrays = [aligned((LEAST_KEPT,), np.uint8) for _ in range(5)]
        arrays.clear()
        assert tracemalloc.get_traced_memory()[0] // LEAST_KEPT == 2
    finally:
        tracemalloc.stop()
