"""The meshes that users draw."""

import copy
import functools
import weakref
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpuraster.common._arrays import (
    Array,
    as_array,
    as_rows,
    check_levels,
    extremes,
    packed_color,
    packed_colors,
    to_host,
)
from gpuraster.common._errors import ArgumentError
from gpuraster.kernels._layout import K

from ._appearance import Material
from ._attributes import Attribute
from ._contents import Contents
from ._geometry import Findings, Geometry

MAX_COUNT = 2**31 - 1024  # of vertices or primitives; a last, partial cluster must not overflow
_KINDS = {"triangles": K.TRIANGLES, "lines": K.LINES, "points": K.POINTS}
_ROWS_AT_ONCE = 1 << 18


def _check_count(count: int, what: str) -> None:
    if count > MAX_COUNT:
        raise ArgumentError(f"{what} has {count:,} rows, and the limit is {MAX_COUNT:,}")


def _indices(value: Any, corners: int, vertices: int) -> Attribute:
    what = "Mesh: indices"
    array = as_array(value, what)
    if array.ndim == 1 and len(array) % corners == 0:
        array = array.reshape(-1, corners)
    array = as_rows(array, what, (corners,))
    _check_count(len(array), what)
    if array.size:
        if array.dtype.kind == "f":
            raise ArgumentError(f"{what} must be integers, not {array.dtype}")
        for index in extremes(array):
            if not 0 <= index < vertices:
                raise ArgumentError(
                    f"{what} hold {index}, which is out of range for {vertices} vertices"
                )
    return Attribute(value, array, np.int32 if array.dtype == np.int32 else np.uint32)


def _floats(value: Any, what: str, width: int, rows: int | None) -> Attribute:
    array = as_rows(value, what, (width,), rows)
    _check_count(len(array), what)
    return Attribute(value, array, np.float32, is_place=what.endswith("positions"))


def finite_bounds(
    positions: Array, move: Callable[[Any], Any] = np.asarray
) -> NDArray[np.float64] | None:
    corners = []
    for start in range(0, len(positions), _ROWS_AT_ONCE):
        axes = np.ascontiguousarray(move(to_host(positions[start : start + _ROWS_AT_ONCE])).T)
        if not (finite := np.isfinite(axes).all(axis=0)).all():
            axes = axes[:, finite]
        if axes.size:
            corners += [axes.min(axis=1), axes.max(axis=1)]
    return box_around(corners) if corners else None


def box_around(points: list[Any]) -> NDArray[np.float64]:
    return np.array([np.min(points, 0), np.max(points, 0)], float) if points else np.zeros((2, 3))


class Mesh:
    """Triangles, lines or points, with their vertices' attributes.

    Arrays may be anything array-like, or DLPack arrays on the GPU. One that is contiguous and of
    the type given below is not copied. Call `update` after changing any in place. Doubles that are
    far from the origin, such as a survey's, keep their precision.

    Args:
        positions: (N, 3) float32.
        indices: (M, 3), (M, 2) or (M,) int32 or uint32, or None to take the vertices in order.
        colors: (N, 3) or (N, 4), uint8 or float32 from 0 to 1; or one colour.
            Without any, `render` draws white, and IRIS GL its current colour.
        normals: (N, 3) float32, of any length.
        texcoords: (N, 2) float32.
        primitive: "triangles", "lines" or "points".
        material: for `render`, its highlights and texture.
        stream: whether to send the mesh to the device in chunks, for every frame, instead of
            keeping it there. By default it is streamed if it does not fit.
        face_colors: (M, 3) or (M, 4): a colour for each primitive, in place of `colors`. It is
            copied.
    """

    _scenes: Iterable[Any] = ()

    def __init__(
        self,
        positions: Any,
        indices: Any = None,
        colors: Any = None,
        normals: Any = None,
        texcoords: Any = None,
        primitive: str = "triangles",
        *,
        material: Material | None = None,
        stream: bool | None = None,
        face_colors: Any = None,
    ) -> None:
        if not isinstance(primitive, str) or primitive not in _KINDS:
            raise ArgumentError(
                f"Mesh: primitive must be 'triangles', 'lines' or 'points', not {primitive!r}"
            )
        self._primitive, kind = primitive, _KINDS[primitive]
        attributes = {"positions": _floats(positions, "Mesh: positions", 3, None)}
        vertices = len(attributes["positions"].array)
        if indices is not None:
            attributes["indices"] = _indices(indices, kind, vertices)
        elif vertices % kind:
            raise ArgumentError(
                f"Mesh: without indices, {primitive} need a multiple of {kind} positions, "
                f"not {vertices}"
            )
        if not isinstance(material, Material | None):
            raise ArgumentError(f"Mesh: material must be a Material, not {type(material).__name__}")
        self._geometry = Geometry(kind, attributes, None, stream, material)
        self._replace("Mesh", None, colors, normals, texcoords, face_colors)

    def update(
        self,
        positions: Any = None,
        colors: Any = None,
        normals: Any = None,
        texcoords: Any = None,
        *,
        face_colors: Any = None,
    ) -> None:
        """Replace some attributes. The indices and the others stay on the device as they are.

        After changing an array in place, pass it again. With no arguments, all are read again.
        """
        if all(value is None for value in (positions, colors, normals, texcoords, face_colors)):
            old = self._geometry
            fresh = {name: attribute.renewed() for name, attribute in old.attributes.items()}
            self._geometry = replace(old, attributes=fresh, findings=Findings(moves=True))
        self._replace("Mesh.update", positions, colors, normals, texcoords, face_colors)

    def _replace(
        self, routine: str, positions: Any, colors: Any, normals: Any, uv: Any, faces: Any
    ) -> None:
        old = self._geometry
        attributes, color, rows = dict(old.attributes), old.color, old.vertex_count
        for name, value in (("positions", positions), ("normals", normals)):
            if value is not None:
                attributes[name] = _floats(value, f"{routine}: {name}", 3, rows)
        if faces is not None:
            if colors is not None:
                raise ArgumentError(f"{routine}: give colors or face_colors, not both")
            what = f"{routine}: face_colors"
            array = packed_colors(as_rows(faces, what, (3, 4), old.primitive_count), what)
            attributes["face_colors"] = Attribute(None, array, np.uint8)
            attributes.pop("colors", None)
        if colors is not None:
            attributes.pop("face_colors", None)
            what = f"{routine}: colors"
            array = as_array(colors, what)
            if array.shape in ((3,), (4,)):
                color = packed_color(array, what)
                attributes.pop("colors", None)
            else:
                array = as_rows(array, what, (3, 4), rows)
                check_levels(array, what)
                dtype = np.float32 if array.dtype.kind == "f" else np.uint8
                attributes["colors"] = Attribute(colors, array, dtype)
        if uv is not None:
            attributes["texcoords"] = _floats(uv, f"{routine}: texcoords", 2, rows)
        findings = old.findings if positions is None else Findings(moves=True)
        self._geometry = replace(old, attributes=attributes, color=color, findings=findings)
        self._bounds: NDArray[np.float64] | None = None
        vars(self).pop("_contents", None)
        for scene in self._scenes:
            scene._changed.add(self)

    def _add_second_texcoords(self, value: Any) -> None:
        """For a material's maps. The mesh must not have been drawn."""
        geometry = self._geometry
        geometry.attributes["second_texcoords"] = _floats(
            value, "the second texcoords", 2, geometry.vertex_count
        )

    @functools.cached_property
    def _contents(self) -> Contents:
        return Contents([self._geometry], np.zeros(1, np.intp))

    def __getstate__(self) -> dict[str, Any]:
        return {
            name: value
            for name, value in vars(self).items()
            if name not in ("_contents", "_scenes")
        }

    def _frozen(self) -> "Mesh":
        """A copy that shares no array with the original, unless that is a mapped file."""
        twin, geometry = copy.copy(self), self._geometry
        attributes = {name: each.frozen() for name, each in geometry.attributes.items()}
        twin._geometry = replace(geometry, attributes=attributes, findings=Findings())
        return twin

    def _join(self, scene: Any) -> None:
        """From now on, the scene is told of each update."""
        vars(self).setdefault("_scenes", weakref.WeakSet()).add(scene)

    def _exact(self, name: str) -> Array | None:
        attribute = self._geometry.attributes.get(name)
        return attribute.exact if attribute else None

    def _array(self, name: str) -> Array | None:
        attribute = self._geometry.attributes.get(name)
        return attribute.shown() if attribute else None

    @property
    def positions(self) -> Array:
        return self._array("positions")

    @property
    def indices(self) -> Array | None:
        return self._array("indices")

    @property
    def colors(self) -> Array | None:
        """The vertices' colours, or None if the mesh has one colour."""
        return self._array("colors")

    @property
    def face_colors(self) -> Array | None:
        """(M, 4) uint8, or None."""
        return self._array("face_colors")

    @property
    def normals(self) -> Array | None:
        return self._array("normals")

    @property
    def texcoords(self) -> Array | None:
        return self._array("texcoords")

    @property
    def material(self) -> Material | None:
        return self._geometry.material

    @property
    def primitive(self) -> str:
        return self._primitive

    @property
    def primitive_count(self) -> int:
        return self._geometry.primitive_count

    @property
    def triangle_count(self) -> int:
        return self.primitive_count if self._primitive == "triangles" else 0

    def _finite_bounds(self) -> NDArray[np.float64] | None:
        if self._bounds is None:
            self._bounds = finite_bounds(self._exact("positions"))
        return self._bounds

    @property
    def bounds(self) -> NDArray[np.float64]:
        """The low and high corners, (2, 3), of the finite vertices; zeros if there are none."""
        bounds = self._finite_bounds()
        return np.zeros((2, 3)) if bounds is None else bounds.copy()

    def __repr__(self) -> str:
        return f"<Mesh of {self.primitive_count:,} {self._primitive}>"
