"""The ranks of a job: their devices, their shares of work, and failing together."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from gpuraster.common._errors import ArgumentError, DeviceError, Error
from gpuraster.kernels._selection import current_device, share_machine

try:
    from mpi4py import MPI
    from mpi4py.run import set_abort_status
except (ImportError, RuntimeError) as error:
    raise DeviceError(
        "MPI needs mpi4py, which comes with the extra mpi, and an MPI library such as "
        f"`pip install mpich` ({str(error).splitlines()[0]})"
    ) from None

_HAS_DEVICE = MPI.Comm.Create_keyval()


def _abort_on_exit(*exception: Any, show: Any = sys.excepthook) -> None:
    """The other ranks may be waiting for this one."""
    show(*exception)
    if not MPI.Is_finalized() and MPI.COMM_WORLD.size > 1:
        set_abort_status(1)


sys.excepthook = _abort_on_exit


def communicator(comm: Any) -> Any:
    if not isinstance(comm, MPI.Intracomm | None):
        raise ArgumentError(f"comm must be an mpi4py Intracomm or None, not {comm!r}")
    return MPI.COMM_WORLD if comm is None else comm


@contextmanager
def together(comm: Any) -> Iterator[None]:
    """Surrounds work without communication. If it fails anywhere, it fails on every rank."""
    failure: BaseException | None = None
    try:
        yield
    except BaseException as error:
        failure = error
    first = np.array(comm.size if failure is None else comm.rank)
    comm.Allreduce(MPI.IN_PLACE, first, MPI.MIN)
    if first < comm.size:
        ours = isinstance(failure, Error) and type(failure).__module__ == "gpuraster"
        told = (type(failure), str(failure)) if ours else (Error, repr(failure))
        kind, message = comm.bcast(told, int(first))
        raise kind(f"rank {first}: {message}") from failure


def check_all_equal(comm: Any, digest: int, message: str) -> None:
    extremes = np.array([digest, -digest])
    comm.Allreduce(MPI.IN_PLACE, extremes, MPI.MAX)
    if extremes.sum():
        raise ArgumentError(message)


def count_before(comm: Any, count: int) -> int:
    """The sum over the lower ranks."""
    total = np.array(count)
    comm.Scan(MPI.IN_PLACE, total)
    return int(total) - count


def bounds_of_shares(count: int, ranks: int) -> list[int]:
    return [(count * rank + ranks - 1) // ranks for rank in range(ranks + 1)]


def share(count: int, comm: Any = None) -> range:
    """This rank's run of the numbers below `count`: its files, or its frames of an animation."""
    comm = communicator(comm)
    if not isinstance(count, int | np.integer) or count < 0:
        raise ArgumentError(f"share: count must be a whole number from 0, not {count!r}")
    return range(*bounds_of_shares(int(count), comm.size)[comm.rank : comm.rank + 2])


def use_local_device(comm: Any = None) -> str:
    """Give each rank of a machine its own GPU, or its share of the cores; return the device's name.

    A GPU that was chosen by number stays. `render` and `render_views` call this themselves.
    """
    comm = communicator(comm)
    if not comm.Get_attr(_HAS_DEVICE):
        machine = comm.Split_type(MPI.COMM_TYPE_SHARED)
        share_machine(machine.rank, machine.size)
        machine.Free()
        comm.Set_attr(_HAS_DEVICE, True)
    with together(comm):
        name = current_device().name
    return name
