"""Where one frame puts a model's copies: its views, instances, parts and their tints."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from gpuraster._models._contents import Contents
from gpuraster._models._origins import Doubles, applied, are_far, joined, nearest_to_eye, rebased
from gpuraster._models._scene import Transforms
from gpuraster._pipeline._effects import Lighting
from gpuraster.common._arrays import (
    Array,
    as_array,
    as_matrices,
    copy_of,
    made_ready,
    packed_colors,
    to_host,
)
from gpuraster.common._errors import ArgumentError


@dataclass(frozen=True)
class Placing:
    """Its arrays are its own: outputs that are made later must not see the next frame's."""

    views: Array  # (V, 4, 4): the host's doubles, or a GPU's floats
    instances: Array | None  # (N, 4, 4), or (V, N, 4, 4)
    placements: Transforms | None
    tints: Array | None  # packed: one for each instance, or without instances for each part
    anchor: tuple[float, ...] = (0, 0, 0)  # in the world: where the views' coordinates count from

    @property
    def instance_count(self) -> int:
        return 1 if self.instances is None else int(self.instances.shape[-3])

    def of_views(self, views: slice) -> "Placing":
        placements, instances = self.placements, self.instances
        if placements and placements.array.ndim > 3:
            placements = Transforms(
                placements.array[views], placements.array.shape[1], "transforms"
            )
        if instances is not None and instances.ndim > 3:
            instances = instances[views]
        return replace(self, views=self.views[views], instances=instances, placements=placements)

    def of_parts(self, parts: slice) -> "Placing":
        own = self.placements and Transforms(
            self.placements.array[parts], parts.stop - parts.start, "transforms"
        )
        is_by_part = self.tints is not None and self.instances is None
        return replace(self, placements=own, tints=self.tints[parts] if is_by_part else self.tints)  # type: ignore[index]

    def of_instances(self, some: slice) -> "Placing":
        """For one view, or where the views share their instances."""
        if self.instances is None:
            return self
        tints = None if self.tints is None else self.tints[some]
        return replace(self, instances=self.instances.reshape(-1, 4, 4)[some], tints=tints)

    def moved_lights(self, lighting: Lighting) -> Lighting:
        """From the world's coordinates to the views' own."""
        if not any(self.anchor):
            return lighting
        lights = (
            light._replace(position=(*np.subtract(light.position[:3], self.anchor).tolist(), 1.0))
            if light.position[3]
            else light
            for light in lighting.lights
        )
        return lighting._replace(lights=tuple(lights))


def _tints(value: Any, count: int, of: str) -> Array:
    what = "render: instance_colors"
    colors = as_array(value, what)
    if colors.shape not in ((count, 3), (count, 4)):
        raise ArgumentError(
            f"{what} must have a row for each {of}: "
            f"shape ({count}, 3) or ({count}, 4), not {colors.shape}"
        )
    return packed_colors(colors, what)


def _anchored(placing: Placing, contents: Contents, instances: Doubles | None) -> Placing:
    """Joins the matrices in doubles, so that each takes small numbers to small numbers."""
    views, origins = to_host(placing.views).astype(float), contents.origins[contents.which]
    placements = placing.placements.doubles() if placing.placements else np.eye(4)
    first = np.eye(4) if instances is None else instances.reshape(-1, 4, 4)[0]
    anchor = inner = nearest_to_eye(applied(placements, origins), joined(views[0], first))
    if instances is not None:
        anchor = nearest_to_eye(applied(instances, inner), views[0])
        instances = rebased(instances, inner, anchor).astype(np.float32)
    near = Transforms(rebased(placements, origins, inner), len(origins), "transforms")
    return Placing(rebased(views, anchor), instances, near, placing.tints, tuple(anchor.tolist()))


def checked_views(matrix: Any) -> tuple[Array, bool]:
    """A stack of them, and whether they were given as one."""
    given = as_array(matrix, "render: matrix")
    views = as_matrices(given, "render: matrix")
    if not isinstance(views, np.ndarray):
        return copy_of(views.reshape(-1, 4, 4)), views.ndim == 3
    if not np.isfinite(views).all():
        raise ArgumentError("render: matrix must hold finite numbers")
    return np.array(given, float).reshape(-1, 4, 4), views.ndim == 3


def checked_placing(
    contents: Contents, transforms: Transforms | None, views: Array, instances: Any, colors: Any
) -> Placing:
    given = None if instances is None else as_array(instances, "render: instances")
    if given is not None:
        if given.ndim == 4 and (len(given), *given.shape[2:]) == (len(views), 4, 4):
            instances = copy_of(made_ready(given, np.float32, 16))
        elif given.ndim == 4:
            raise ArgumentError(
                f"render: instances for each view must have shape ({len(views)}, N, 4, 4), "
                f"not {given.shape}"
            )
        else:
            instances = copy_of(as_matrices(given, "render: instances").reshape(-1, 4, 4))
    if transforms and transforms.array.shape[:-3] not in ((), (len(views),)):
        raise ArgumentError(
            f"render: the scene has {len(transforms.array)} poses, and matrix {len(views)} views"
        )
    if colors is not None:
        count, of = (
            (len(contents.which), "part") if given is None else (instances.shape[-3], "instance")
        )
        colors = _tints(colors, count, of)
    placing = Placing(views, instances, transforms, colors)
    is_far = contents.origins.any() or (transforms and transforms.are_far) or are_far(given)
    if not is_far or not len(views) * placing.instance_count * len(contents.which):
        return placing
    with np.errstate(all="ignore"):
        exact = None if given is None else to_host(given).astype(float).reshape(instances.shape)
        return _anchored(placing, contents, exact)
