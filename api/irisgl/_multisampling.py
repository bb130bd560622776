"""Antialiasing with several samples in each pixel, which came with the RealityEngine."""

from . import _arguments as check
from . import _constants as c
from ._context import any_window, idle_window

__all__ = ["mssize", "multisample", "getmultisample", "msmask", "msalpha", "mssample", "mspattern"]

_SAMPLES = (0, 4, 8, 16)
_PATTERNS = {
    "MSP_DEFAULT": (0, 0),
    "MSP_2PASS_0": (-0.25, -0.25),
    "MSP_2PASS_1": (0.25, 0.25),
    "MSP_4PASS_0": (-0.375, -0.125),
    "MSP_4PASS_1": (-0.125, 0.375),
    "MSP_4PASS_2": (0.125, -0.375),
    "MSP_4PASS_3": (0.375, 0.125),
}


def mssize(samples: int, depth_planes: int, stencil_planes: int) -> None:
    """From the next `gconfig`, in RGB mode, give each pixel 0, 4, 8 or 16 samples.

    Each has 24 planes of depth, and up to 8 of stencil.
    """
    wanted, samples = idle_window("mssize").wanted, check.integer("mssize", "samples", samples, 0)
    check.integer("mssize", "depth_planes", depth_planes, 0, 32)
    stencil = check.integer("mssize", "stencil_planes", stencil_planes, 0, 8)
    wanted.samples = next((each for each in _SAMPLES if each >= samples), _SAMPLES[-1])
    wanted.stencil = max(wanted.stencil, stencil * bool(samples))


def multisample(enable: bool) -> None:
    """Choose whether primitives cover a pixel's samples one by one, as at first, or all alike."""
    idle_window("multisample").change(multisample=check.flag("multisample", "enable", enable))


def getmultisample() -> bool:
    """Whether there are samples, and `multisample` is on."""
    return any_window("getmultisample").is_multisampling


def msmask(share: float, inverted: bool) -> None:
    """Let drawing reach only a share of each pixel's samples, from 0 to 1; or only the others."""
    context, share = idle_window("msmask"), check.number("msmask", "share", share)
    inverted = check.flag("msmask", "inverted", inverted)
    context.change(sampling=context.attributes.sampling._replace(coverage=share, inverted=inverted))


def msalpha(mode: int) -> None:
    """With MSA_MASK, alpha is the share of the samples that are drawn. MSA_MASK_ONE then makes it
    opaque. With MSA_ALPHA, the default, it has no such effect."""
    context = idle_window("msalpha")
    check.choice("msalpha", "mode", mode, dict.fromkeys(("MSA_MASK", "MSA_MASK_ONE", "MSA_ALPHA")))
    context.change(sampling=context.attributes.sampling._replace(by_alpha=mode != c.MSA_ALPHA))
    context.change(alpha_to_one=mode == c.MSA_MASK_ONE)


def mssample(mode: int) -> None:
    """Choose how polygons are sampled. It is always at points, as for MSS_POINT."""
    idle_window("mssample")
    modes = {"MSS_POINT": False, "MSS_CENTER_POINT": False, "MSS_AREA": True}
    if check.choice("mssample", "mode", mode, modes):
        check.lacking("mssample", "MSS_AREA", "polygons are sampled at points")


def mspattern(pattern: int) -> None:
    """Move the samples for one of two or four passes into the accumulation buffer."""
    shift = check.choice("mspattern", "pattern", pattern, _PATTERNS)
    idle_window("mspattern").change(sample_pattern=shift)
