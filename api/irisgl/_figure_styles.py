"""How the state changes for the parts of an old-style figure."""

from gpuraster._core._records import N
from gpuraster._pipeline._state import DrawState
from gpuraster.kernels._layout import K

# A filled shape is outlined too, so that it has all its edges' pixels. A plain closed line does,
# unless the outline has to behave like the polygon.
BODY, OUTLINE_AS_LINES, OUTLINE_AS_POLYGON = range(3)


def styled(state: DrawState, purpose: int, outlines: bool, has_material: bool) -> DrawState | None:
    """For one of the parts, of a figure that may be shaded whatever the shading model.

    It is None if that part is not drawn.
    """
    is_shaded, part = divmod(purpose, N.FOR_SHADED_BODY)
    state, effects = state._replace(flat=state.flat and not is_shaded), state.effects
    if part == BODY:
        return state
    filled = effects.polygon_kind == K.TRIANGLES and not effects.hollow
    as_polygon = bool(state.cull or effects.patterned or has_material)
    if not (outlines and filled) or effects.smooth >> K.TRIANGLES & 1:
        return None
    if as_polygon != (part == OUTLINE_AS_POLYGON):
        return None
    effects = effects._replace(
        line_width=1, line_style=0xFFFF, line_repeat=1, line_ends_drawn=False
    )
    if as_polygon:
        effects = effects._replace(
            polygon_kind=K.LINES, patterned=bool(effects.patterned) << K.LINES
        )
    return state._replace(effects=effects, line_ends=K.ENDS_BOTH)
