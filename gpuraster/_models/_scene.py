"""Scenes: meshes, and where each stands."""

import threading
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpuraster.common._arrays import Array, as_array, computed, made_ready, to_host
from gpuraster.common._errors import ArgumentError, StateError
from gpuraster.kernels._device import Device

from ._contents import Contents
from ._mesh import Mesh, box_around
from ._origins import Doubles, are_far
from ._world import placed_bounds, placed_copy


class Transforms:
    """A copy of the matrices that a scene was given: (M, 4, 4), or (V, M, 4, 4)."""

    def __init__(self, value: Any, parts: int, what: str) -> None:
        array = as_array(value, what)
        if array.shape == (0,):
            array = array.reshape(0, 4, 4)
        if array.ndim not in (3, 4) or array.shape[-3:] != (parts, 4, 4):
            raise ArgumentError(
                f"{what} must have shape ({parts}, 4, 4) or (V, {parts}, 4, 4), not {array.shape}"
            )
        is_exact = isinstance(array, np.ndarray) and array.dtype != np.float32
        self.array = computed(
            array, lambda each: each.astype("f8" if is_exact else "f4", order="C")
        )
        self.are_far = are_far(self.array)
        if isinstance(self.array, np.ndarray):
            self.array.flags.writeable = False
        self._copies: dict[Device, Array] = {}

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_copies": {}}

    def doubles(self) -> Doubles:
        return to_host(self.array).astype(np.float64, copy=False)

    def on(self, device: Device) -> Array:
        if device not in self._copies:
            self._copies[device] = device.upload(made_ready(self.array, np.float32, 16))
        return self._copies[device]


class Scene:
    """Meshes that are drawn together, in order. It is accepted wherever a Mesh is.

    In a frame, primitive ids count on from one part to the next, and `frame.part` names the part.

    Args:
        meshes: its parts. A mesh may stand in it many times, and is stored only once.
        transforms: (M, 4, 4): where each part stands, for column vectors.
        names: a string for each part.
    """

    def __init__(
        self, meshes: Iterable[Mesh], transforms: Any = None, names: Iterable[str] | None = None
    ) -> None:
        self._parts = tuple(meshes) if isinstance(meshes, Iterable) else (meshes,)
        for mesh in self._parts:
            if not isinstance(mesh, Mesh):
                raise ArgumentError(
                    f"Scene: meshes must be Mesh objects, not {type(mesh).__name__}"
                )
        count = len(self._parts)
        self._names = ("",) * count if names is None else _checked_names(names, count)
        self._transforms = (
            None if transforms is None else Transforms(transforms, count, "Scene: transforms")
        )
        self._index_parts()

    def _index_parts(self) -> None:
        self._numbers: dict[Mesh, int] = {}
        which = [self._numbers.setdefault(mesh, len(self._numbers)) for mesh in self._parts]
        self._changed: set[Mesh] = set()
        self._lock = threading.Lock()
        for mesh in self._numbers:
            mesh._join(self)
        self._known = Contents([mesh._geometry for mesh in self._numbers], np.array(which, np.intp))

    def __getstate__(self) -> tuple[Any, ...]:
        return self._parts, self._names, self._transforms

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        self._parts, self._names, self._transforms = state
        self._index_parts()

    @property
    def _contents(self) -> Contents:
        with self._lock:
            if changed := [self._changed.pop() for _ in range(len(self._changed))]:
                self._known = self._known.updated(
                    {self._numbers[mesh]: mesh._geometry for mesh in changed}
                )
            return self._known

    def _frozen(self) -> "Scene":
        twins = {mesh: mesh._frozen() for mesh in self._numbers}
        twin = Scene(map(twins.__getitem__, self._parts), None, self._names)
        twin._transforms = self._transforms
        return twin

    def update(self, transforms: Any = None) -> None:
        """Move the parts. The matrices are copied, and nothing else is uploaded again.

        They are (M, 4, 4), or (V, M, 4, 4) for a pose in each of the V views that are drawn.
        """
        if transforms is not None:
            self._transforms = Transforms(transforms, len(self._parts), "Scene.update: transforms")

    @property
    def parts(self) -> tuple[Mesh, ...]:
        """The meshes, as they were given."""
        return self._parts

    @property
    def transforms(self) -> Array:
        """Where the parts stand. To change that, call `update`."""
        if self._transforms is None:
            return np.broadcast_to(np.eye(4), (len(self._parts), 4, 4))
        return self._transforms.array

    @property
    def names(self) -> tuple[str, ...]:
        """The parts' names; empty strings if it was given none."""
        return self._names

    @property
    def meshes(self) -> tuple[Mesh, ...]:
        """The parts in world coordinates. Those that are moved are copies, made now."""
        if self._transforms is None:
            return self._parts
        if self._transforms.array.ndim > 3:
            raise StateError("Scene.meshes: it has a pose for each view; use parts and transforms")
        return tuple(map(placed_copy, self._parts, self._transforms.doubles()))

    @property
    def primitive_count(self) -> int:
        return self._known.primitive_count

    @property
    def triangle_count(self) -> int:
        counts = np.array([mesh.triangle_count for mesh in self._numbers], np.int64)
        return int(counts[self._known.which].sum())

    def _finite_bounds(self) -> Doubles | None:
        if self._transforms is not None:
            return placed_bounds(list(self._numbers), self._known.which, self._transforms.doubles())
        boxes = [box for mesh in self._numbers if (box := mesh._finite_bounds()) is not None]
        return box_around([corner for box in boxes for corner in box]) if boxes else None

    @property
    def bounds(self) -> NDArray[np.float64]:
        """The low and high corners, (2, 3), of the finite vertices; zeros if there are none."""
        bounds = self._finite_bounds()
        return np.zeros((2, 3)) if bounds is None else bounds

    def __repr__(self) -> str:
        return f"<Scene of {self.primitive_count:,} primitives in {len(self._parts)} meshes>"


def _checked_names(names: Any, count: int) -> tuple[str, ...]:
    listed = tuple(names) if isinstance(names, Iterable) and not isinstance(names, str) else None
    if listed is None or len(listed) != count or not all(isinstance(name, str) for name in listed):
        raise ArgumentError(f"Scene: names must be {count} strings, one for each mesh")
    return listed


def corners_of_boxes(scene: Scene) -> list[Any]:
    bounds = scene._finite_bounds()
    return [] if bounds is None else list(bounds)


def what_to_draw(model: Mesh | Scene, routine: str) -> tuple[Contents, Transforms | None]:
    if not isinstance(model, Mesh | Scene):
        raise ArgumentError(
            f"{routine}: mesh must be a Mesh or a Scene, not {type(model).__name__}"
        )
    return model._contents, model._transforms if isinstance(model, Scene) else None
