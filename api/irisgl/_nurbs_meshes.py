"""NURBS surfaces as meshes, which stay on the device while the view lets them serve."""

from gpuraster._curves._nurbs import FILLED, Division, Surface, View, cache, divide
from gpuraster._models._mesh import Mesh


def _mesh(surface: Surface, division: Division) -> Mesh:
    assert surface.shape is not None
    (s, t), primitive = division.points.T, "triangles" if division.display == FILLED else "lines"
    colors, texcoords = (each and each(s, t) for each in (surface.colors, surface.texcoords))
    normals = surface.shape.normals(s, t)
    return Mesh(surface.shape(s, t), division.primitives(), colors, normals, texcoords, primitive)


def tessellate(surface: Surface, view: View, display: int) -> Mesh | None:
    if (division := divide(surface, view, display)) is None:
        return None
    key = (
        division.key,
        display,
        *(each and each.key for each in (surface.colors, surface.texcoords)),
    )
    mesh: Mesh = cache.get(key, lambda: _mesh(surface, division), lambda made: made.primitive_count)
    return mesh
