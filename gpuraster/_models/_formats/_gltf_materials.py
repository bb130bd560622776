"""glTF's materials, with their textures and samplers."""

import math
from typing import NamedTuple

import numpy as np

from gpuraster._models._appearance import Material
from gpuraster._models._maps import CLAMP, MIRROR, REPEAT, Map, Picture, to_srgb
from gpuraster.kernels._layout import K

from ._gltf_data import Document, Json, extension
from ._source import Table

_WRAPS, _NEAREST = {33071: CLAMP, 33648: MIRROR}, 9728
_FLIP = np.array([[1, 0, 0], [0, -1, 1], [0, 0, 1]])  # glTF's second coordinate runs downwards
_ALPHAS = {"MASK": "mask", "BLEND": "blend"}


class Look(NamedTuple):
    material: Material
    color: Table  # linear, with alpha
    sets: list[int]  # of texture coordinates: the first that it reads, and any second


def _matrix(transform: Json) -> tuple[float, ...]:
    (x, y), (s, t), angle = (
        transform.get("offset", (0, 0)),
        transform.get("scale", (1, 1)),
        transform.get("rotation", 0),
    )
    cosine, sine = math.cos(angle), math.sin(angle)
    matrix = np.array([[s * cosine, t * sine, x], [-s * sine, t * cosine, y], [0, 0, 1]])
    return tuple(np.nan_to_num(_FLIP @ matrix @ _FLIP)[:2].ravel().tolist())


def _share(value: float) -> float:
    return float(np.clip(np.nan_to_num(value), 0, 1))


class Looks:
    def __init__(self, document: Document) -> None:
        self._document, self._folder = document, document.source.folder
        self._pictures: dict[int, Picture | None] = {}
        self._looks: dict[int | None, Look] = {}

    def _picture(self, number: int) -> Picture | None:
        own = self._document.item("images", number)
        data = (
            self._document.embedded(own["uri"])
            if "uri" in own
            else self._document.bytes_of(own["bufferView"]).tobytes()
        )
        return (
            self._folder.picture(own["uri"])
            if data is None
            else self._folder.decoded(own.get("name", f"image {number}"), data)
        )

    def _map(self, use: Json, sets: list[int]) -> Map | None:
        texture = self._document.item("textures", use["index"])
        if (number := (texture | extension(texture, "EXT_texture_webp")).get("source")) is None:
            self._folder.warn(
                f"texture {use['index']} has no image that can be read; drawing without it"
            )
            return None
        if number not in self._pictures:
            self._pictures[number] = self._picture(number)
        if (picture := self._pictures[number]) is None:
            return None
        sampler = (
            self._document.item("samplers", texture["sampler"]) if "sampler" in texture else {}
        )
        transform = extension(use, "KHR_texture_transform")
        if (wanted := (use | transform).get("texCoord", 0)) not in sets:
            if len(sets) == 2:
                self._folder.warn(
                    "a material reads over two sets of texture coordinates; drawing without the "
                    "third"
                )
                return None
            sets.append(wanted)
        s, t = (_WRAPS.get(sampler.get(name, 0), REPEAT) for name in ("wrapS", "wrapT"))
        return Map(
            picture,
            (s, t),
            _matrix(transform),
            sampler.get("magFilter") != _NEAREST,
            wanted != sets[0],
        )

    def _look(self, own: Json) -> Look:
        metal, sets = own.get("pbrMetallicRoughness", {}), list[int]()
        if older := extension(own, "KHR_materials_pbrSpecularGlossiness"):
            names = {"diffuseFactor": "baseColorFactor", "diffuseTexture": "baseColorTexture"}
            metal = {new: older[old] for old, new in names.items() if old in older}
            metal |= {
                "metallicFactor": 0,
                "roughnessFactor": 1 - older.get("glossinessFactor", 1) / 2,
            }
        uses = {
            K.MAP_COLOR: metal.get("baseColorTexture"),
            K.MAP_METAL: metal.get("metallicRoughnessTexture"),
            K.MAP_NORMAL: own.get("normalTexture"),
            K.MAP_OCCLUSION: own.get("occlusionTexture"),
            K.MAP_EMISSION: own.get("emissiveTexture"),
        }
        maps = {
            place: found for place, use in uses.items() if use and (found := self._map(use, sets))
        }
        alpha, color = (
            _ALPHAS.get(own.get("alphaMode", "")),
            np.array(metal.get("baseColorFactor", [1] * 4), float),
        )
        if not alpha and (colors := maps.get(K.MAP_COLOR)):
            maps[K.MAP_COLOR] = colors._replace(picture=colors.picture.opaque)
        roughness = _share(metal.get("roughnessFactor", 1))
        glow = np.nan_to_num(np.array(own.get("emissiveFactor", [0] * 3), float)) * (
            K.MAP_EMISSION in maps or not uses[K.MAP_EMISSION]
        )
        glow *= extension(own, "KHR_materials_emissive_strength").get("emissiveStrength", 1)
        material = Material(
            specular=0.5 * (1 - max(roughness, 0.2)),  # the nearest highlight, for lit vertices
            shininess=min(2 / max(roughness, 0.2) ** 4 - 2, 128),
            emission=to_srgb(glow) * (K.MAP_EMISSION not in maps),
            metallic=_share(metal.get("metallicFactor", 1)),
            roughness=roughness,
            alpha=alpha,
            cutoff=_share(own.get("alphaCutoff", 0.5)),
            double_sided=bool(own.get("doubleSided")),
            unlit="KHR_materials_unlit" in own.get("extensions", ()),
        )
        material._maps = maps
        material._physical = material._physical._replace(
            emission=tuple(glow.tolist()),
            bump_scale=float((uses[K.MAP_NORMAL] or {}).get("scale", 1)),
            occlusion=_share((uses[K.MAP_OCCLUSION] or {}).get("strength", 1)),
        )
        return Look(material, np.append(color[:3], color[3] if alpha else 1), sets or [0])

    def __getitem__(self, number: int | None) -> Look:
        """Without a material, a mesh is plain and has two sides, as in the other formats."""
        if number not in self._looks:
            plain = Look(Material(), np.ones(4), [0])
            self._looks[number] = (
                plain if number is None else self._look(self._document.item("materials", number))
            )
        return self._looks[number]
