"""`render`: a mesh and a camera in, a frame out."""

from collections.abc import Callable, Collection, Sequence
from typing import Any

import numpy as np

from gpuraster._models._appearance import Light, make_lighting
from gpuraster._models._lineup import Lineup, lined_up
from gpuraster._models._mesh import Mesh
from gpuraster._models._scene import Scene, what_to_draw
from gpuraster._pipeline._bitplanes import check_size
from gpuraster._pipeline._state import DrawState
from gpuraster.common._arrays import check_flag, computed, packed_color
from gpuraster.common._errors import ArgumentError
from gpuraster.kernels._device import Device
from gpuraster.kernels._layout import K
from gpuraster.kernels._selection import current_device

from ._frame import Frame
from ._looks import Shading
from ._placing import checked_placing, checked_views
from ._visibility import OUTPUTS, FirstIds, Visibility

MAX_SAMPLES = 64  # their sum fits the accumulation buffer
MAX_POINT_SIZE = 255
_FROM_ZERO = FirstIds()
_CULL = {None: 0, "back": K.CULL_BACK, "front": K.CULL_FRONT}


def _output_names(outputs: Any) -> list[str]:
    names = list(outputs) if isinstance(outputs, list | tuple | set | frozenset) else [outputs]
    for name in names:
        if not isinstance(name, str) or name not in OUTPUTS:
            raise ArgumentError(f"render: outputs must be among {', '.join(OUTPUTS)}, not {name!r}")
    return [name for name in OUTPUTS if name in names]


class Job:
    """`render`'s arguments, checked. Make it with the device active."""

    def __init__(
        self, mesh: Any, matrix: Any, size: Any, instances: Any, *, background: Any, cull: Any,
        lighting: Any, ambient: Any, textures: Any, wireframe: Any, antialias: Any, outputs: Any,
        progress: Any, instance_colors: Any, point_size: Any, shading: Any,
    ) -> None:  # fmt: skip
        self.models = list(mesh) if isinstance(mesh, list | tuple) else None
        contents, transforms = (
            what_to_draw(mesh, "render") if self.models is None else lined_up(self.models, "render")
        )
        self.outputs = _output_names(outputs)
        width, height = check_size(size, "render: size")
        color = packed_color(background, "render: background")
        if not isinstance(cull, str | None) or cull not in _CULL:
            raise ArgumentError(f"render: cull must be 'back', 'front' or None, not {cull!r}")
        check_flag(textures, "render: textures")
        check_flag(wireframe, "render: wireframe")
        if not isinstance(antialias, int | np.integer) or not 0 <= antialias <= MAX_SAMPLES:
            raise ArgumentError(
                f"render: antialias must be from 0 to {MAX_SAMPLES}, not {antialias!r}"
            )
        samples = 8 if antialias is True else max(int(antialias), 1)
        if not isinstance(shading, str) or shading not in ("gouraud", "pbr"):
            raise ArgumentError(f"render: shading must be 'gouraud' or 'pbr', not {shading!r}")
        lights = make_lighting(lighting, ambient, is_physical=shading == "pbr")
        self.shading = Shading(color, lights, bool(textures), samples, shading == "pbr")
        if (
            not isinstance(point_size, int | float | np.number)
            or not 1 <= point_size <= MAX_POINT_SIZE
        ):
            raise ArgumentError(
                f"render: point_size must be from 1 to {MAX_POINT_SIZE}, not {point_size!r}"
            )
        if progress is not None and not callable(progress):
            raise ArgumentError(f"render: progress must be a function, not {progress!r}")
        self.progress = progress
        self.state = DrawState.covering(width, height)._replace(
            cull=_CULL[cull], point_size=int(point_size + 0.5)
        )
        self.views, self.stacked = checked_views(matrix)
        if self.models is not None and not self.stacked:
            self.views, self.stacked = (
                computed(self.views, lambda one: one.repeat(len(mesh), axis=0)),
                True,
            )
        if self.models is not None and len(mesh) != len(self.views):
            raise ArgumentError(
                f"render: there are {len(mesh)} models, and matrix has {len(self.views)} views"
            )
        self.placing = checked_placing(contents, transforms, self.views, instances, instance_colors)
        self.contents = contents.edges if wireframe else contents

    def visibility(
        self, device: Device, first: FirstIds = _FROM_ZERO, views: slice | None = None
    ) -> Visibility:
        placing = self.placing.of_views(views) if views else self.placing
        contents = self.contents
        if views and isinstance(contents, Lineup):
            contents, placing = contents.of_views(views), placing.of_parts(contents.parts_in(views))
        return Visibility(device, contents, placing, self.state, self.shading, first)


def render(
    mesh: Mesh | Scene | Sequence[Mesh | Scene],
    matrix: Any,
    size: tuple[int, int],
    instances: Any = None,
    *,
    background: Any = (0, 0, 0, 0),
    cull: str | None = None,
    lighting: bool | Light | Sequence[Light] = False,
    ambient: Any = 0.15,
    textures: bool = False,
    wireframe: bool = False,
    antialias: bool | int = False,
    outputs: Collection[str] = ("color",),
    progress: Callable[[float], object] | None = None,
    instance_colors: Any = None,
    point_size: float = 1,
    shading: str = "gouraud",
) -> Frame:
    """Draw a mesh with a z-buffer, by OpenGL's sampling rules. The first primitive wins a tie.

    Args:
        mesh: a Mesh or a Scene; or a list of them, one for each view.
        matrix: (4, 4), so that `matrix @ (x, y, z, 1)` gives OpenGL's clip coordinates. With
            (V, 4, 4), V views are drawn and every output gains a first axis.
        size: (width, height) in pixels, each up to 16384.
        instances: (N, 4, 4). The mesh is drawn under each, applied before `matrix`. With
            (V, N, 4, 4), each view has its own.
        background: RGB or RGBA, as integers up to 255 or floats up to 1.
        cull: "back" or "front" to drop those faces. A front face is counter-clockwise.
        lighting: True for a light over the viewer's shoulder, or up to 8 Lights. Vertices are lit
            by their normals, or else triangles by their faces, on whichever side shows.
        ambient: with lighting, the light that comes from everywhere: RGB or one number.
        textures: whether meshes show their materials' textures.
        wireframe: whether triangles are drawn as lines. Triangle t becomes primitives 3t to 3t + 2.
        antialias: how many samples, up to 64, to average for each pixel's colour; True is 8. The
            other outputs stay those of the pixel's centre.
        outputs: the frame's outputs to make now. Any other is made when it is first read.
        progress: called now and then, during long work, with the share that is done.
        instance_colors: (N, 3) or (N, 4), like `background`. Each multiplies the colours of one
            instance; or, without instances, of one of a scene's parts.
        point_size: the side of each point's square, in whole pixels.
        shading: "gouraud" lights the vertices. "pbr" lights each pixel by its material's metalness
            and roughness, in linear light, and `ambient` is then a studio for metals to mirror.
            Unless `lighting` lists other Lights, it has the one over the viewer's shoulder.
    """
    with (device := current_device()).active("render"):
        job = Job(
            mesh, matrix, size, instances, background=background, cull=cull, lighting=lighting,
            ambient=ambient, textures=textures, wireframe=wireframe, antialias=antialias,
            outputs=outputs, progress=progress, instance_colors=instance_colors,
            point_size=point_size, shading=shading,
        )  # fmt: skip
        visibility = job.visibility(device)
        return Frame(visibility, visibility.draw(job.outputs, progress), job.stacked)
