"""The scenes, in their groups."""

from ._clients import CLIENTS
from ._data_sets import DATA_SETS
from ._huge_scenes import HUGE
from ._programs import FLUSH, PROGRAMS, SHADERS
from ._scenes import SCENES, SWEEP

GROUPS = {
    "basic": SCENES,
    "programs": PROGRAMS | FLUSH,
    "shaders": SHADERS,
    "clients": CLIENTS,
    "data": DATA_SETS,
    "sweep": SWEEP,
    "huge": HUGE,
}
