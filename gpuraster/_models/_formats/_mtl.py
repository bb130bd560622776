"""The materials of an OBJ file."""

import re
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from gpuraster._models._appearance import Material
from gpuraster._models._maps import CLAMP, REPEAT, Map, Picture
from gpuraster.kernels._layout import K

from ._files import Folder, decode

_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_OPTION = re.compile(
    rf"-(o|s|t|mm|bm|boost|texres)((?:\s+{_NUMBER}(?!\S)){{1,3}})\s*|-(blendu|blendv|cc|clamp|imfchan|type|colorspace)\s+(\S+)\s*"
)
_DRAWN_MAPS = {"map_kd", "map_d", "map_ke", "norm"}


class MtlMaterial(NamedTuple):
    color: Any = None
    material: Material | None = None


class _Entry:
    def __init__(self, lines: dict[str, str], folder: Folder, file: Path) -> None:
        self._lines, self._folder, self._file = lines, folder, file

    def numbers(self, key: str, usual: float, most: float = 1) -> Any:
        """Three, of which one may stand for all."""
        given = re.findall(_NUMBER, self._lines.get(key, "").replace(",", "."))[:3] or [usual]
        return np.clip(np.resize(np.array(given, float), 3), 0, most)

    def map(self, key: str) -> Map | None:
        text, options = self._lines.get(key, ""), dict[str, list[str]]()
        while found := _OPTION.match(text):
            options[found[1] or found[3]], text = (
                (found[2] or found[4]).split(),
                text[found.end() :],
            )
        if not text:
            return None
        name = (
            text
            if self._folder.find(text, self._file)
            or " " not in text
            or not self._folder.find(text.split()[-1], self._file)
            else text.split()[-1]
        )
        if (picture := self._folder.picture(name, self._file)) is None:
            return None
        (s, t), (x, y) = (
            np.array([*options.get(k, ()), usual, usual][:2], float).tolist()
            for k, usual in (("s", 1), ("o", 0))
        )
        return Map(
            picture, (CLAMP if options.get("clamp") == ["on"] else REPEAT,) * 2, (s, 0, x, 0, t, y)
        )

    def _colors_with_alpha(self) -> Map | None:
        """The map of opacity becomes the alpha of the map of colours."""
        colors, opacity = self.map("map_kd"), self.map("map_d")
        if opacity is None:
            return colors
        alpha = opacity.picture.pixels[..., 3 if opacity.picture.has_alpha else 0]
        pixels = (
            colors.picture.pixels.copy() if colors else np.full((*alpha.shape, 4), 255, np.uint8)
        )
        rows, columns = (np.arange(new) * old // new for new, old in zip(pixels.shape, alpha.shape))
        pixels[..., 3] = alpha[rows[:, None], columns]
        return (colors or opacity)._replace(picture=Picture(pixels))

    def made(self) -> MtlMaterial:
        lines, texture, diffuse = self._lines, self._colors_with_alpha(), self.numbers("kd", 1)
        for key in lines.keys() - _DRAWN_MAPS:
            if key.startswith("map_") or key in ("bump", "disp", "decal", "refl"):
                self._folder.warn(f"its materials' {key} is not drawn")
        # Exporters that write 0 for every material's opacity do not mean it.
        opacity = (self.numbers("d", 1)[0] if "d" in lines else 1 - self.numbers("tr", 0)[0]) or 1
        material = Material(
            texture,
            specular=self.numbers("ks", 0),
            shininess=self.numbers("ns", 0, 1000)[0],
            emission=self.numbers("ke", 0) * ("map_ke" not in lines),
            metallic=self.numbers("pm", 0)[0],
            roughness=self.numbers("pr", 0)[0] if "pr" in lines else None,
            alpha="blend"
            if opacity < 1
            else "mask"
            if texture and texture.picture.has_alpha
            else None,
        )
        others = {K.MAP_EMISSION: self.map("map_ke"), K.MAP_NORMAL: self.map("norm")}
        material._maps |= {place: each for place, each in others.items() if each}
        if others[K.MAP_EMISSION]:
            material._physical = material._physical._replace(emission=(*self.numbers("ke", 1),))
        # Some programs write a black diffuse colour beside a texture.
        return MtlMaterial(
            [*(np.ones(3) if texture and not diffuse.any() else diffuse), opacity], material
        )


class Libraries:
    """A material is made, and its pictures are read, only if it is used."""

    def __init__(self, folder: Folder) -> None:
        self._folder, self._is_whole = folder, True
        self._entries: dict[str, _Entry] = {}
        self._made: dict[str, MtlMaterial] = {}

    def add(self, line: str) -> None:
        """What follows mtllib: one name with spaces, or several names."""
        folder = self._folder
        files = (
            [whole]
            if (whole := folder.find(line))
            else [folder.find(name) for name in line.split()]
        )
        if None in files:
            self._is_whole = False
            folder.warn(f"the material file {line!r} {folder.why_not(line)}; drawing without it")
        for file in filter(None, files):
            lines: dict[str, str] = {}
            for key, rest in re.findall(
                r"(?m)^[ \t]*(\w+)[ \t]*(.*)", re.sub(r"[ \t]#.*", "", decode(file.read_bytes()))
            ):
                if key.lower() == "newmtl":
                    self._entries[" ".join(rest.split())] = _Entry(lines := {}, folder, file)
                else:
                    lines[key.lower()] = rest.strip()

    def find(self, name: str | None) -> MtlMaterial:
        """None stands for faces that name none. They get the only material, if there is
        just one."""
        if name is None and len(self._entries) == 1:
            name = next(iter(self._entries))
        if name is None or name not in self._entries:
            if name and self._is_whole and name.lower() not in ("(null)", "none", "default"):
                self._folder.warn(f"no material file has {name!r}; drawing without it")
            return MtlMaterial()
        if name not in self._made:
            self._made[name] = self._entries[name].made()
        return self._made[name]
