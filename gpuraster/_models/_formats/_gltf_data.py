"""A glTF file's JSON, and the arrays that its buffers, views and accessors describe."""

import base64
import binascii
import json
import struct
from typing import Any

import numpy as np

from ._extras import optional
from ._files import decode
from ._source import Source, Table, mapped, view

Json = dict[str, Any]
_DTYPES = {5120: "i1", 5121: "u1", 5122: "<i2", 5123: "<u2", 5124: "<i4", 5125: "<u4", 5126: "<f4"}
_WIDTHS = {"SCALAR": 1, "VEC2": 2, "VEC3": 3, "VEC4": 4, "MAT4": 16}
_MOST_GAIN = 1 << 22  # values that an accessor may have beyond what the file's size makes likely
MESHOPT, DRACO = (
    ("EXT_meshopt_compression", "KHR_meshopt_compression"),
    "KHR_draco_mesh_compression",
)


def extension(owner: Json, *names: str) -> Any:
    return next(filter(None, map(owner.get("extensions", {}).get, names)), {})


def _chunks(data: Table) -> tuple[bytes, Table | None]:
    """The text, and a GLB's own buffer."""
    if data[:4].tobytes() != b"glTF":
        return data.tobytes(), None
    header = struct.unpack_from("<3I", data.data, 4) if len(data) >= 20 else (2, 20, 0)
    if header[0] != 2:
        raise ValueError(f"it is glTF {header[0]}.0, and only glTF 2.0 is read")
    if header[1] > len(data):
        raise ValueError("it is truncated: its header promises more bytes than it has")
    rest = data[20 + header[2] :]
    return data[20 : 20 + header[2]].tobytes(), rest[8:] if rest[
        4:8
    ].tobytes() == b"BIN\0" else None


def _number(text: str) -> float:
    """JSON has one kind of number, so an index may be written as 1.0 or 1e0."""
    value = float(text)
    return int(value) if value.is_integer() and abs(value) < 2**53 else value


def as_floats(values: Table, is_normalized: bool) -> Table:
    if values.dtype.kind == "f":
        return values
    scale = np.iinfo(values.dtype).max if is_normalized else 1
    return np.asarray(
        np.maximum(values / np.float32(scale), -1 if is_normalized else -np.inf), np.float32
    )


class Document:
    def __init__(self, source: Source) -> None:
        self.source, (text, self._own_buffer) = source, _chunks(source.data)
        try:
            self.tree: Json = json.loads(decode(text), parse_float=_number)
        except (ValueError, RecursionError) as error:
            raise ValueError(f"it is truncated, or not glTF: {error}") from None
        version = str(
            self.tree.get("asset", {}).get(
                "version", "1.0" if isinstance(self.tree.get("meshes"), dict) else "2"
            )
        )
        if not version.startswith("2"):
            raise ValueError(
                f"it is glTF {version[:8] if '.' in version else version[:8] + '.0'}, and only "
                "glTF 2.0 is read"
            )
        self._buffers, self._views, self._arrays = (
            dict[int, Table](),
            dict[int, Table](),
            dict[int, Table](),
        )

    def item(self, kind: str, number: Any) -> Json:
        listed = self.tree.get(kind, ())
        if type(number) is not int or not 0 <= number < len(listed):
            raise ValueError(f"it refers to number {number!r} of its {kind}, but has {len(listed)}")
        found: Json = listed[number]
        return found

    @staticmethod
    def embedded(uri: str) -> bytes | None:
        if not uri.startswith("data:"):
            return None
        try:
            return base64.b64decode(uri.partition(",")[2] + "==")
        except binascii.Error as error:
            raise ValueError(f"some of its data are not base64: {error}") from None

    def _buffer(self, number: int) -> Table:
        uri, folder = self.item("buffers", number).get("uri"), self.source.folder
        if uri is None:
            if self._own_buffer is None:
                raise ValueError(f"its buffer {number} has no data")
            return self._own_buffer
        if (data := self.embedded(uri)) is not None:
            return np.frombuffer(data, np.uint8)
        if (path := folder.find(uri)) is None:
            raise ValueError(f"it needs {uri!r}, which {folder.why_not(uri)}")
        self.source.expect(path.stat().st_size)
        with path.open("rb") as file:
            return mapped(file)

    def _stretch(self, of: Json) -> Table:
        if of["buffer"] not in self._buffers:
            self._buffers[of["buffer"]] = self._buffer(of["buffer"])
        data, start, length = self._buffers[of["buffer"]], of.get("byteOffset", 0), of["byteLength"]
        if not 0 <= start <= start + length <= len(data):
            raise ValueError(
                f"a buffer is truncated: {start + length} bytes are needed, and it has {len(data)}"
            )
        return data[start : start + length]

    def _check_count(self, values: int) -> None:
        if (
            not 0
            <= values
            <= _MOST_GAIN + 256 * (len(self.source.data) + sum(map(len, self._buffers.values())))
        ):
            raise ValueError(f"it promises {values} values, and holds too few bytes for them")

    def bytes_of(self, number: int) -> Table:
        """Of a buffer view."""
        if number not in self._views:
            own = self.item("bufferViews", number)
            if packed := extension(own, *MESHOPT):
                data, library = (
                    self._stretch(packed).tobytes(),
                    optional("meshopt", "meshopt's compression", "compressed"),
                )
                self._check_count(packed["count"] * packed["byteStride"])
                found = library.decode_gltf_buffer(
                    data,
                    packed["count"],
                    packed["byteStride"],
                    packed["mode"],
                    packed.get("filter", "NONE"),
                )
                self._views[number] = np.frombuffer(found, np.uint8)
            else:
                self._views[number] = self._stretch(own)
        return self._views[number]

    def _rows(self, place: Json, count: int, width: int, component: int) -> Table:
        dtype, data, start = (
            np.dtype(_DTYPES[component]),
            self.bytes_of(place["bufferView"]),
            place.get("byteOffset", 0),
        )
        step = (
            self.item("bufferViews", place["bufferView"]).get("byteStride")
            or width * dtype.itemsize
        )
        if min(start, count, step) < 0 or (
            count and start + step * (count - 1) + width * dtype.itemsize > len(data)
        ):
            raise ValueError("an accessor reaches beyond its buffer view")
        return self.source.kept(view(data, start, (count, width), dtype, step))

    def _array(self, own: Json) -> Table:
        count, width, component = own["count"], _WIDTHS[own["type"]], own["componentType"]
        if "bufferView" in own:
            values = self._rows(own, count, width, component)
        else:
            self._check_count(count * width)
            values = np.zeros((count, width), _DTYPES[component])
        if sparse := own.get("sparse"):
            places = self._rows(
                sparse["indices"], sparse["count"], 1, sparse["indices"]["componentType"]
            )[:, 0]
            if places.max(initial=0) >= count:
                raise ValueError("a sparse accessor changes a value beyond its end")
            values = np.array(values)
            values[places] = self._rows(sparse["values"], sparse["count"], width, component)
        return values

    def array(self, number: int) -> Table:
        """An accessor's numbers as they are stored, with a row for each element."""
        own = self.item("accessors", number)
        if number not in self._arrays:
            self._arrays[number] = self._array(own)
        return self._arrays[number]

    def floats(self, number: int) -> Table:
        return as_floats(
            self.array(number), self.item("accessors", number).get("normalized", False)
        )

    def unpack_draco(self, primitive: Json) -> None:
        """Gives a primitive's accessors their values, if it is compressed."""
        if not (packed := extension(primitive, DRACO)):
            return
        library = optional("DracoPy", "Draco's compression", "compressed")
        mesh = library.decode(self.bytes_of(packed["bufferView"]).tobytes())
        for name, identity in packed["attributes"].items():
            if (number := primitive["attributes"].get(name)) is not None:
                dtype = _DTYPES[self.item("accessors", number)["componentType"]]
                self._arrays[number] = np.array(
                    mesh.get_attribute_by_unique_id(identity)["data"], dtype
                )
        if "indices" in primitive:
            self._arrays[primitive["indices"]] = np.array(mesh.faces, np.uint32).reshape(-1, 1)
