"""IRIS GL's device number for each of the display's buttons."""

import string

from . import _device_numbers as d

_DIGITS = ("ZERO", "ONE", "TWO", "THREE", "FOUR", "FIVE", "SIX", "SEVEN", "EIGHT", "NINE")

BUTTONS: dict[str, int] = {
    **{letter: getattr(d, f"{letter}KEY") for letter in string.ascii_uppercase},
    **{str(digit): getattr(d, f"{name}KEY") for digit, name in enumerate(_DIGITS)},
    **{f"KP_{digit}": getattr(d, f"PAD{digit}") for digit in range(10)},
    **{f"F{number}": getattr(d, f"F{number}KEY") for number in range(1, 13)},
    **{side: getattr(d, f"{side}ARROWKEY") for side in ("LEFT", "RIGHT", "UP", "DOWN")},
    **{
        name: getattr(d, name.replace("_", "") + "KEY")
        for name in (
            *("SPACE", "TAB", "BACKSPACE", "SEMICOLON", "PERIOD", "COMMA", "MINUS", "EQUAL"),
            *("BACKSLASH", "LEFT_BRACKET", "RIGHT_BRACKET", "INSERT", "HOME", "END", "PAUSE"),
            *("PAGE_UP", "PAGE_DOWN", "PRINT_SCREEN", "CAPS_LOCK", "NUM_LOCK", "SCROLL_LOCK"),
            *("LEFT_SHIFT", "RIGHT_SHIFT", "LEFT_ALT", "RIGHT_ALT"),
        )
    },
    "LEFT_CONTROL": d.LEFTCTRLKEY,
    "RIGHT_CONTROL": d.RIGHTCTRLKEY,
    "ESCAPE": d.ESCKEY,
    "ENTER": d.RETKEY,
    "DELETE": d.DELKEY,
    "APOSTROPHE": d.QUOTEKEY,
    "GRAVE_ACCENT": d.ACCENTGRAVEKEY,
    "SLASH": d.VIRGULEKEY,
    "KP_DECIMAL": d.PADPERIOD,
    "KP_SUBTRACT": d.PADMINUS,
    "KP_ENTER": d.PADENTER,
    "KP_DIVIDE": d.PADVIRGULEKEY,
    "KP_MULTIPLY": d.PADASTERKEY,
    "KP_ADD": d.PADPLUSKEY,
    "LEFT_MOUSE": d.LEFTMOUSE,
    "MIDDLE_MOUSE": d.MIDDLEMOUSE,
    "RIGHT_MOUSE": d.RIGHTMOUSE,
}
