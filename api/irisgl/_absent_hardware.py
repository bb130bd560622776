"""Routines for hardware that no longer exists. They keep its state, or say that it is not there."""

import warnings
from typing import Any

from gpuraster.api._calls import spellings

from . import _arguments as check
from . import _constants as c
from ._context import any_window, process

__all__ = [
    "clkon", "clkoff", "lampon", "lampoff", "dbtext", "setdblights", "qcontrol", "blanktime",
    "getmonitor", "getothermonitor", "setmonitor", "getvideo", "setvideo", "videocmd", "pagecolor",
    "textcolor", "textinit", "textport", "tpon", "tpoff", "scrnattach", "scrnselect", "getwscrn",
    "dglopen", "dglclose", "gettp", "pagewritemask", "textwritemask", "devport", "gewrite",
    "stereobuffer", "monobuffer", "leftbuffer", "rightbuffer",
]  # fmt: skip

_MONITORS = {
    name: getattr(c, name)
    for name in spellings(
        "HZ{30,30_SG,60,72} NTSC PAL IRIS3K STR_RECT HDTV VGA PR60 A343 VOF{0,1,2,3} SGI{0,1,2}"
    )
}


def clkon() -> None:
    """Turn the keyboard's click on."""
    process.absent["click"] = True


def clkoff() -> None:
    """Turn the keyboard's click off."""
    process.absent["click"] = False


def lampon(lamps: int) -> None:
    """Light the keyboard's lamps that the low four bits name."""
    process.absent["lamps"] = (
        process.absent.get("lamps", 0) | check.word("lampon", "lamps", lamps) & 15
    )


def lampoff(lamps: int) -> None:
    """Put out the keyboard's lamps that the low four bits name."""
    process.absent["lamps"] = process.absent.get("lamps", 0) & ~check.word(
        "lampoff", "lamps", lamps
    )


def dbtext(text: str) -> None:
    """Show up to eight characters on the dial and button box."""
    if not isinstance(text, str) or len(text) > 8:
        raise check.expected("dbtext", "text", "up to 8 characters", text)
    process.absent["box text"] = text


def setdblights(mask: int) -> None:
    """Light those of the button box's 32 switches that the bits name."""
    process.absent["box lights"] = check.word("setdblights", "mask", mask)


def qcontrol(command: int, *data: Any) -> int:
    """-1: there is no driver of a program's own input devices to take the command."""
    check.integer("qcontrol", "command", command)
    return -1


def blanktime(retraces: int) -> None:
    """Set how long an idle screen stays lit. The desktop's own screen saver is left alone."""
    process.absent["blanktime"] = check.integer("blanktime", "retraces", retraces, 0)


def setmonitor(kind: int) -> None:
    """Choose the monitor's timing: HZ60, HZ30, NTSC, PAL and so on. Retraces stay at 60 a
    second."""
    process.absent["monitor"] = check.choice("setmonitor", "kind", kind, _MONITORS)


def getmonitor() -> int:
    """What `setmonitor` set; at first HZ60."""
    return int(process.absent.get("monitor", c.HZ60))


def getothermonitor() -> int:
    """MON_ALL: every timing may be chosen."""
    return c.MON_ALL


def setvideo(register: int, value: int) -> None:
    """Write a video board's register. Only DE_R1 is there."""
    value = check.integer("setvideo", "value", value)
    if check.integer("setvideo", "register", register) == c.DE_R1:
        process.absent["DE_R1"] = value


def getvideo(register: int) -> int:
    """Read DE_R1. The other registers give -1, as on a machine without their boards."""
    present = check.integer("getvideo", "register", register) == c.DE_R1
    return int(process.absent.get("DE_R1", 0)) if present else -1


def videocmd(command: int) -> None:
    """Start the live video digitizer, which is not there."""
    check.integer("videocmd", "command", command)


def pagecolor(index: int) -> None:
    """Set the textport's background colour. Text goes to the program's own terminal."""
    process.absent["page color"] = check.integer("pagecolor", "index", index, 0, 65535)


def textcolor(index: int) -> None:
    """Set the colour of the textport's text."""
    process.absent["text color"] = check.integer("textcolor", "index", index, 0, 65535)


def textport(left: int, right: int, bottom: int, top: int) -> None:
    """Place the textport on the screen."""
    sides = (left, right, bottom, top)
    process.absent["textport"] = [check.short("textport", "each side", side) for side in sides]


def gettp() -> tuple[int, ...]:
    """The left, right, bottom and top that `textport` set."""
    return tuple(process.absent.get("textport", (0, 0, 0, 0)))


def pagewritemask(mask: int) -> None:
    """Set the writemask of the textport's background."""
    process.absent["page mask"] = check.word("pagewritemask", "mask", mask)


def textwritemask(mask: int) -> None:
    """Set the writemask of the textport's text."""
    process.absent["text mask"] = check.word("textwritemask", "mask", mask)


def textinit() -> None:
    """Give the textport its first place and colours."""
    for name in ("page color", "text color", "page mask", "text mask", "textport"):
        process.absent.pop(name, None)


def tpon() -> None:
    """Show the textport."""
    process.absent["textport shows"] = True


def tpoff() -> None:
    """Hide the textport."""
    process.absent["textport shows"] = False


def _screen(routine: str, number: int) -> int:
    return 0 if check.integer(routine, "the screen", number) in (0, c.INFOCUSSCRN) else -1


def scrnattach(number: int) -> int:
    """Give a screen the input focus. There is only screen 0, which it returns; -1 for any other."""
    return _screen("scrnattach", number)


def scrnselect(number: int) -> int:
    """Choose the screen for new windows, like `scrnattach`."""
    return _screen("scrnselect", number)


def getwscrn() -> int:
    """0: the screen that the current window is on."""
    any_window("getwscrn")
    return 0


def dglopen(server: str, kind: int) -> int:
    """-1: there are no graphics servers to connect to."""
    return -1


def dglclose(server: int) -> None:
    """Does nothing: `dglopen` makes no connections."""


def devport(device: int, left: int, right: int, bottom: int, top: int) -> None:
    """Choose the part of the screen that a tablet covers."""
    sides = [check.integer("devport", "each side", side) for side in (left, right, bottom, top)]
    process.absent["port", check.integer("devport", "device", device)] = sides


def gewrite(*words: Any) -> None:
    """Send raw commands to a Geometry Engine. There is none, so it warns that they are lost."""
    warnings.warn("gewrite: there is no Geometry Engine, so nothing is drawn", stacklevel=2)


def stereobuffer() -> None:
    """Ask for left and right buffers. There is no stereo monitor, so `gconfig` gives one."""
    process.absent["stereo"] = True


def monobuffer() -> None:
    """Take back `stereobuffer`."""
    process.absent["stereo"] = False


def leftbuffer(enable: bool) -> None:
    """Choose whether the left eye's buffers are drawn in. Without stereo that changes nothing."""
    process.absent["left"] = check.flag("leftbuffer", "enable", enable)


def rightbuffer(enable: bool) -> None:
    """Like `leftbuffer`, for the right eye."""
    process.absent["right"] = check.flag("rightbuffer", "enable", enable)
