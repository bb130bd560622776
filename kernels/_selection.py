"""Which device draws."""

import ctypes
import functools
import os
import re
import warnings

from gpuraster.common._errors import ArgumentError, DeviceError
from gpuraster.common._settings import share_cores
from gpuraster.kernels.cpu._device import CpuDevice

from ._device import Device

_chosen: str | None = None
_local_rank = 0  # of this process, among those of a job that share the machine


def has_nvidia_driver() -> bool:
    try:
        ctypes.CDLL("nvcuda.dll" if os.name == "nt" else "libcuda.so.1")
    except OSError:
        return False
    return True


def gpu_count() -> int:
    """How many GPUs CuPy can use. Raises, with the reason, rather than answer none."""
    if not has_nvidia_driver():
        raise DeviceError("there is no NVIDIA driver")
    try:
        import cupy
    except ImportError as error:
        raise DeviceError(
            f"CuPy cannot be imported ({str(error).strip().splitlines()[0]}): "
            "install gpuraster with the extra cuda13, or cuda12 for an older driver"
        ) from None
    try:
        count: int = cupy.cuda.runtime.getDeviceCount()
    except cupy.cuda.runtime.CUDARuntimeError as error:
        raise DeviceError(f"the CUDA runtime says: {error}") from None
    if not count:
        raise DeviceError("the NVIDIA driver shows no GPU")
    return count


@functools.cache
def _open_gpu(number: int) -> Device:
    if number >= (count := gpu_count()):
        raise DeviceError(f"the GPUs are numbered 0 to {count - 1}")
    try:
        from gpuraster.kernels.cuda._device import CudaDevice

        return CudaDevice(number)
    except (RuntimeError, OSError, ImportError) as error:  # a missing NVRTC shows only now
        raise DeviceError(str(error)) from error


_open_cpu = functools.cache(CpuDevice)


def _open_own_gpu(local_rank: int) -> Device:
    return _open_gpu(local_rank and local_rank % gpu_count())


@functools.cache
def _open_best(local_rank: int) -> Device:
    if has_nvidia_driver():
        try:
            return _open_own_gpu(local_rank)
        except DeviceError as error:
            warnings.warn(f"gpuraster is using the CPU, not CUDA: {error}", stacklevel=1)
    return _open_cpu()


def open_device(name: str) -> Device:
    match = re.fullmatch(r"(auto|cpu)|cuda(?::(\d+))?", str(name).strip().lower())
    if not match:
        raise ArgumentError(f"the device must be auto, cpu, cuda or cuda:N, not {name!r}")
    if match[1]:
        return _open_best(_local_rank) if match[1] == "auto" else _open_cpu()
    try:
        return _open_gpu(int(match[2])) if match[2] else _open_own_gpu(_local_rank)
    except DeviceError as error:
        raise DeviceError(f"cannot use {match[0]}: {error}") from None


def use_device(name: str) -> str:
    """Choose the device for later frames and windows, and return its full name.

    `name` is "auto", "cpu", "cuda" or "cuda:N". Only "auto" falls back to the CPU. Until this is
    called, GPURASTER_DEVICE decides.
    """
    global _chosen
    device = open_device(name)
    _chosen = name
    return device.name


def share_machine(local_rank: int, local_ranks: int) -> None:
    """From now on, "auto" and "cuda" mean this rank's GPU, and the CPU has its share of cores."""
    global _local_rank
    _local_rank = local_rank
    share_cores(local_ranks)


def usable_devices() -> list[str]:
    """Every GPU, unless one device was chosen or the CPU must serve."""
    choice = (_chosen or os.environ.get("GPURASTER_DEVICE") or "auto").strip().lower()
    if choice not in ("auto", "cuda"):
        return [choice]
    try:
        return [f"cuda:{number}" for number in range(gpu_count())]
    except DeviceError:
        return [current_device().name]  # which says why, or refuses


def current_device() -> Device:
    return open_device(_chosen or os.environ.get("GPURASTER_DEVICE") or "auto")
