"""The benchmark's scenes, as data that any contender can draw.

Each is made from a fixed seed. `scale` shrinks the number of primitives and of pixels alike, so a
small run keeps a scene's character.
"""

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from gpuraster import camera, load
from gpuraster._models._shapes import knot

from ._workload import Landscape, Lights, Table, Work, Workload

BUNNY = Path("/usr/share/glmark2/models/bunny.obj")  # from Debian's glmark2-data
SPACING = 2.2  # between models, which are 2 wide
SWEEP_AREAS = (0.25, 1, 4, 16, 64, 256, 1024, 4096, 16384)


@dataclass(frozen=True)
class Options:
    size: tuple[int, int] = (1920, 1080)
    scale: float = 1.0
    model: Path | None = None  # in place of the bunny

    @property
    def pixels(self) -> tuple[int, int]:
        width, height = (max(1, round(side * math.sqrt(self.scale))) for side in self.size)
        return width, height

    def count(self, full: float) -> int:
        return max(1, round(full * self.scale))


def _drifting(size: tuple[int, int]) -> Callable[[int], Table]:
    """A camera whose coordinates are pixels, and which turns and slides a little each frame."""

    def at(frame: int) -> Table:
        angle, (width, height) = 0.002 * math.sin(frame + 1), size
        motion = np.eye(4)
        motion[:2, :2] = [[math.cos(angle), -math.sin(angle)], [math.sin(angle), math.cos(angle)]]
        motion[:2, 3] = 0.37 * (frame % 8), 0.23 * (frame % 8)
        return camera.orthographic(0, width, 0, height, -1, 1) @ motion

    return at


def _random_colors(random: np.random.Generator, count: int, alpha: int = 255) -> Table:
    colors = random.integers(0, 256, (count, 4), np.uint8)
    colors[:, 3] = alpha
    return colors


def _position_colors(positions: Table) -> Table:
    colors = np.full((len(positions), 4), 255, np.uint8)
    colors[:, :3] = (
        255 * (positions - positions.min(0)) / np.maximum(np.ptp(positions, axis=0), 1e-9)
    )
    return colors


def _sheet(side: int) -> tuple[Table, Table, Table]:
    """The unit square in side x side cells: its vertices' two coordinates, and its triangles."""
    v, u = np.mgrid[0 : 1 : (side + 1) * 1j, 0 : 1 : (side + 1) * 1j].reshape(2, -1)
    corner = np.arange(side * (side + 1), dtype=np.uint32).reshape(side, -1)[:, :-1].reshape(-1, 1)
    quad = np.array([0, 1, side + 2, 0, side + 2, side + 1], np.uint32)
    return u, v, (corner + quad).reshape(-1, 3)


def grid(options: Options) -> Workload:
    (u, v, indices), (width, height) = _sheet(math.isqrt(options.count(4_000_000))), options.pixels
    depth = 0.5 * np.sin(20 * u) * np.cos(14 * v)
    positions = np.stack([u * width, v * height, depth], 1).astype("f4")
    return Workload(
        options.pixels, _drifting(options.pixels), positions, _position_colors(positions), indices
    )


def _clouds(side: int, falloff: float, seed: int) -> Table:
    """Noise that repeats, from 0 to 1, whose strength falls with a power of the frequency."""
    frequency = np.hypot(*np.meshgrid(np.fft.rfftfreq(side), np.fft.fftfreq(side)))
    white = np.fft.rfft2(np.random.default_rng(seed).normal(size=(side, side)))
    noise = np.fft.irfft2(white / (frequency + 2 / side) ** falloff, (side, side))
    return np.asarray((noise - noise.min()) / np.ptp(noise))


def terrain(options: Options) -> Workload:
    side, (width, height) = max(8, math.isqrt(options.count(256 * 256))), options.pixels
    u, v, indices = _sheet(side)
    rise = _clouds(side + 1, 2.5, 6).ravel()
    positions = np.stack([240 * u - 120, 9 * rise, -130 * v], 1).astype("f4")
    colors = np.full((len(positions), 4), 255, np.uint8)
    colors[:, :3] = 130 + 125 * rise[:, None]
    texture = np.full((512, 512, 4), 255, np.uint8)
    texture[..., :3] = (40, 70, 20) + _clouds(512, 1.5, 7)[..., None] * (200, 160, 130)
    projection = camera.perspective(45, width / height, 1, 200)

    def flying(frame: int) -> Table:
        eye = np.array([math.sin(frame + 1), 20, -2 - 0.2 * (frame % 8)])
        return projection @ camera.look_at(eye, eye + np.array([0, -0.68, -1]))

    texcoords = (positions[:, ::2] / 12).astype("f4")
    landscape = Landscape(texcoords, texture, 0.015, (0.7, 0.8, 0.9), projection)
    return Workload(options.pixels, flying, positions, colors, indices, landscape=landscape)


def model(options: Options) -> tuple[Table, Table, str]:
    path = options.model or BUNNY
    if options.model or path.exists():
        mesh, note = max(load(path).meshes, key=lambda mesh: mesh.triangle_count), path.name
    else:
        mesh, note = knot(726, 48), "a knot, for want of the bunny"
    low, high = mesh.bounds
    positions = (mesh.positions - (low + high) / 2) / max((high - low).max() / 2, 1e-30)
    indices = np.arange(len(positions)) if mesh.indices is None else mesh.indices
    return positions.astype("f4"), indices.reshape(-1, 3).astype(np.uint32), note


def turned(places: Table) -> Table:
    """Instances, each turned at random about the vertical."""
    turn = np.random.default_rng(1).uniform(0, 2 * np.pi, len(places))
    instances = np.tile(np.eye(4, dtype="f4"), (len(places), 1, 1))
    instances[:, 0, 0] = instances[:, 2, 2] = np.cos(turn)
    instances[:, 0, 2], instances[:, 2, 0] = np.sin(turn), -np.sin(turn)
    instances[:, :3, 3] = places
    return instances


def bunnies(options: Options) -> Workload:
    positions, indices, note = model(options)
    count = options.count(150)
    columns = math.ceil(math.sqrt(1.5 * count))
    row, column = np.divmod(np.arange(count), columns)
    places = np.stack([column - column.max() / 2, 0 * row, row - row.max() / 2], axis=1)
    instances = turned(SPACING * places)
    width, height = options.pixels

    def orbiting(frame: int) -> Table:
        distance = SPACING * columns
        eye = distance * np.array([0.02 * math.sin(frame + 1), 0.7, 0.85])
        return camera.perspective(40, width / height, distance / 4, 3 * distance) @ camera.look_at(
            eye
        )

    return Workload(
        options.pixels,
        orbiting,
        positions,
        _position_colors(positions),
        indices,
        instances,
        note=note,
    )


def bunnies_lit(options: Options) -> Workload:
    work = bunnies(options)
    assert work.indices is not None
    a, b, c = work.positions[work.indices.T]
    normals = np.zeros_like(work.positions)
    np.add.at(normals, work.indices, np.cross(b - a, c - a)[:, None])
    normals /= np.maximum(np.linalg.norm(normals, axis=1, keepdims=True), 1e-30)
    directions = np.array([[0.48, 0.8, 0.36], [-0.8, 0.36, 0.48], [0, 0.6, -0.8]])
    colors = np.array([[0.8, 0.75, 0.6], [0.2, 0.3, 0.5], [0.4, 0.3, 0.3]])
    work.lights = Lights(normals, directions, colors, ambient=0.15, specular=0.4, shininess=20)
    return work


def bunnies_flat(options: Options) -> Workload:
    return flattened(bunnies(options))


def flattened(work: Workload) -> Workload:
    """The instances as one mesh."""
    assert work.instances is not None and work.indices is not None
    placed = work.positions @ work.instances[:, :3, :3].mT + work.instances[:, None, :3, 3]
    offsets = len(work.positions) * np.arange(len(placed), dtype=np.uint32)
    work.indices = (offsets[:, None, None] + work.indices).reshape(-1, 3)
    work.positions, work.colors = placed.reshape(-1, 3), np.tile(work.colors, (len(placed), 1))
    work.instances = None
    return work


def _scattered(options: Options, count: int, shape: Table, style: str = "opaque") -> Workload:
    """Copies of a flat shape, turned at random, tilted a little, and all on the screen."""
    random, size = np.random.default_rng(2), np.array(options.pixels)
    margin = np.minimum(np.abs(shape).max(), size / 2)
    corners = shape * np.exp(2j * np.pi * random.random((count, 1)))
    positions = np.empty((count, len(shape), 3), np.float32)
    positions[..., 0], positions[..., 1] = corners.real, corners.imag
    positions[..., :2] += random.uniform(margin, size - margin, (count, 1, 2))
    positions[..., 2] = random.uniform(-0.9, 0.9, (count, 1)) + random.uniform(
        -0.05, 0.05, corners.shape
    )
    colors = _random_colors(random, corners.size, 96 if style == "blended" else 255)
    primitive = ("points", "lines", "triangles")[min(len(shape), 3) - 1]
    return Workload(
        options.pixels,
        _drifting(options.pixels),
        positions.reshape(-1, 3),
        colors,
        primitive=primitive,
        style=style,
    )


def triangles(options: Options, count: int, area: float, style: str = "opaque") -> Workload:
    """Equilateral. Very large ones shrink with a scaled-down screen instead of thinning out."""
    count, area = (options.count(count), area) if area < 10_000 else (count, area * options.scale)
    radius = math.sqrt(area * 4 / (3 * math.sqrt(3)))
    return _scattered(options, count, radius * np.exp(2j * np.pi * np.arange(3) / 3), style)


def points(options: Options) -> Workload:
    return _scattered(options, options.count(10_000_000), np.zeros(1))


def lines(options: Options) -> Workload:
    return _scattered(options, options.count(500_000), np.array([-5, 5]))


def views(options: Options) -> Workload:
    mesh, count = knot(125, 20), options.count(1000)
    ring = [
        camera.fit(mesh.bounds, azimuth=137.5 * i, elevation=60 * math.sin(i), zoom=1.3)
        for i in range(count + 1)
    ]
    matrices = np.array(ring, np.float32)
    return Workload(
        (128, 128),
        lambda frame: np.roll(matrices, frame, axis=0)[:count],
        mesh.positions,
        _position_colors(mesh.positions),
        mesh.indices,
    )


def vertex_calls(options: Options) -> Workload:
    """A wavy sheet of strips, with a colour for each strip."""
    strips, (width, height) = max(1, round(300 * math.sqrt(options.scale))), options.pixels
    length = max(2, options.count(150_000) // strips)
    row, column, side = np.mgrid[:strips, :length, :2].reshape(3, -1)
    x, y = column / (length - 1), (row + side) / strips
    positions = np.stack([x * width, y * height, 0.5 * np.sin(9 * x + 5 * y)], 1).astype("f4")
    colors = _random_colors(np.random.default_rng(3), strips)
    return Workload(options.pixels, _drifting(options.pixels), positions, colors, style="vertices")


def small_draws(options: Options) -> Workload:
    """One square, drawn again and again with another translation and colour."""
    work = _scattered(options, options.count(10_000), np.zeros(1), "draws")
    work.instances = np.tile(np.eye(4, dtype="f4"), (len(work.positions), 1, 1))
    work.instances[:, :3, 3] = work.positions
    work.positions = np.array([[-5, -5, 0], [5, -5, 0], [5, 5, 0], [-5, 5, 0]], "f4")
    work.indices, work.primitive = np.array([[0, 1, 2], [0, 2, 3]]), "triangles"
    return work


def one_object(options: Options) -> Workload:
    """A knot that fills the view, as a triangle strip for each of its rings."""
    sides = max(3, round(200 * math.sqrt(options.scale)))
    mesh, (width, height) = knot(max(3, options.count(500_000) // sides), sides), options.pixels
    rings = np.arange(len(mesh.positions), dtype=np.uint32).reshape(-1, sides)[
        :, [*range(sides), 0]
    ]
    strips = np.stack([np.roll(rings, -1, axis=0), rings], axis=2).reshape(len(rings), -1)

    def turning(frame: int) -> Table:
        return camera.fit(mesh.bounds, width / height, azimuth=frame, elevation=10, zoom=1.4)

    colors = _position_colors(mesh.positions)
    return Workload(options.pixels, turning, mesh.positions, colors, strips, style="object")


def hierarchy(options: Options) -> Workload:
    """Each leaf is a list of its own, with a small knot in its own colour."""
    work, knotted = small_draws(options), knot(8, 3)
    work.positions = knotted.positions * np.array([5, 5, 0.01], "f4")
    return replace(work, indices=knotted.indices, style="hierarchy")


@dataclass(frozen=True)
class Scene:
    description: str
    make: Callable[[Options], Work]
    floor: float | None = None  # how many times as fast as its peer the CPU device must be
    through_opengl: bool = False  # whether our OpenGL draws it, beside our IRIS GL


def _triangle_scene(count: int, area: float, style: str, floor: float | None = None) -> Scene:
    kind = "blended" if style == "blended" else "z-tested"
    make = functools.partial(triangles, count=count, area=area, style=style)
    return Scene(f"{count:,} {kind} triangles of {area:,} pixels", make, floor)


SCENES = {
    "grid": Scene("a grid of 8 million triangles", grid, 5),
    "bunnies": Scene("150 bunnies in perspective, instanced", bunnies, 4),
    "bunnies-flat": Scene("150 bunnies in perspective, as one mesh", bunnies_flat, 4),
    "bunnies-lit": Scene("150 bunnies, instanced, under three lights", bunnies_lit, 4),
    "terrain": Scene("a mipmapped, fogged terrain that fills the screen", terrain, 1.5),
    "points": Scene("10 million scattered points", points, 5),
    "small": _triangle_scene(500_000, 50, "opaque", 2.5),
    "large": _triangle_scene(2_000, 20_000, "opaque", 2.5),
    "blend-small": _triangle_scene(200_000, 200, "blended", 2.5),
    "blend-large": _triangle_scene(500, 100_000, "blended", 2),
    "lines": Scene("500,000 lines of 10 pixels", lines, 2),
    "views": Scene("1,000 views of 5,000 triangles at 128x128", views, 3),
    "vertex-calls": Scene("300,000 vertices by single calls", vertex_calls, 2),
    "small-draws": Scene("10,000 draws, each with its own matrix and colour", small_draws, 2),
    "object": Scene("a display list of a million triangles", one_object, 4),
    "hierarchy": Scene("three levels of display lists, with 10,000 leaves", hierarchy, 2),
    "gl-grid": Scene("the grid, through glDrawElements", grid, 5, True),
    "gl-vertex-calls": Scene("300,000 vertices through glVertex3f", vertex_calls, 2, True),
}

# Triangles of each size: enough to cover a 1920x1080 screen about ten times, or two million.
SWEEP = {
    f"sweep-{area}": _triangle_scene(min(2_000_000, int(20_000_000 / area)), area, "opaque")
    for area in SWEEP_AREAS
}
