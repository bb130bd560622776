"""Which configuration an X visual stands for.

Each configuration gets a visual of its own, and the screen's default one stands for the commonest.
A server without GLX has too few for that. There the rest share the default one, and are told apart
by the address of the XVisualInfo that the program was given.
"""

from gpuraster.display._xlib import VisualInfo, describe_visual, visual_ids

from ._contexts import CONFIGS, Config

_IN_ORDER = sorted(CONFIGS, key=lambda each: (each.samples, not each.stencil, not each.double))
_given: dict[int, Config] = {}  # by address, for shared visuals


def visual_id_of(display: int, screen: int | None, config: Config) -> int:
    """Returns 0 if the screen has no visual with 24 bits of true colour."""
    ids, place = visual_ids(display, screen), _IN_ORDER.index(config)
    return ids[place if place < len(ids) else 0] if ids else 0


def visual_of(display: int, screen: int | None, config: Config) -> int:
    """Returns the address of a new XVisualInfo, for XFree; or 0."""
    identity = visual_id_of(display, screen, config)
    address = identity and describe_visual(display, identity)
    _given.pop(address, None)
    if address and config_of(display, address) != config:
        _given[address] = config
    return address


def config_of(display: int, address: int) -> Config:
    visual = VisualInfo.from_address(address)
    ids = visual_ids(display, visual.screen)
    if address in _given and ids[:1] == [visual.id]:
        return _given[address]
    return dict(zip(ids, _IN_ORDER)).get(visual.id, _IN_ORDER[0])
