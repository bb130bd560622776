"""PyOpenGL's OpenGL.arrays: above all VBO, an array that keeps a buffer object up to date."""

import ctypes
from typing import Any, NamedTuple, Self

import numpy as np

from gpuraster.api.opengl.GL import _arguments as check

from . import GL


class ArrayDatatype:
    """What programs ask of an array before they hand it to a buffer."""

    @staticmethod
    def asArray(value: Any, typeCode: int | None = None) -> Any:
        return np.asarray(value, check.DTYPES.get(typeCode or 0))

    @staticmethod
    def arrayByteCount(value: Any) -> int:
        return len(check.memory(value, None))

    @staticmethod
    def arraySize(value: Any, typeCode: int | None = None) -> int:
        return check.size(value)

    @staticmethod
    def dataPointer(value: Any) -> int:
        return int(check.memory(value, None).ctypes.data)

    @classmethod
    def voidDataPointer(cls, value: Any) -> ctypes.c_void_p:
        return ctypes.c_void_p(cls.dataPointer(value))


class VBOOffset(NamedTuple):
    offset: int

    @property
    def _as_parameter_(self) -> ctypes.c_void_p:
        return ctypes.c_void_p(self.offset)


class VBO:
    """While it is bound, it stands for the start of its buffer, and `vbo + n` for n bytes on."""

    _as_parameter_ = ctypes.c_void_p(0)

    def __init__(
        self,
        data: Any,
        usage: int | str = GL.GL_DYNAMIC_DRAW,
        target: int | str = GL.GL_ARRAY_BUFFER,
        size: int | None = None,
    ) -> None:
        self.usage, self.target = (
            getattr(GL, each.removesuffix("_ARB")) if isinstance(each, str) else each
            for each in (usage, target)
        )
        self.buffers: list[int] = []
        self.set_array(data, size)

    def set_array(self, data: Any, size: int | None = None) -> None:
        self.data, self.copied = data, False
        self.size = len(check.memory(data, None)) if size is None and data is not None else size

    def __setitem__(self, index: Any, values: Any) -> None:
        self.data[index], self.copied = values, False

    def __len__(self) -> int:
        return len(self.data)

    def __getattr__(self, name: str) -> Any:
        return getattr(object.__getattribute__(self, "data"), name)

    def __int__(self) -> int:
        return self.create_buffers()[0]

    def __add__(self, offset: int) -> VBOOffset:
        return VBOOffset(offset)

    def create_buffers(self) -> list[int]:
        self.buffers = self.buffers or [int(GL.glGenBuffers(1))]
        return self.buffers

    def copy_data(self) -> None:
        if not self.copied:
            GL.glBufferData(self.target, self.size, self.data, self.usage)
            self.copied = True

    def bind(self) -> None:
        GL.glBindBuffer(self.target, int(self))
        self.copy_data()

    def unbind(self) -> None:
        GL.glBindBuffer(self.target, 0)

    def delete(self) -> None:
        GL.glDeleteBuffers(self.buffers)
        self.buffers, self.copied = [], False

    def __enter__(self) -> Self:
        self.bind()
        return self

    def __exit__(self, *_: object) -> None:
        self.unbind()
