"""Takes a texture's image as an array of the device."""

import numpy as np

from gpuraster._pipeline._planes import BYTES, DEPTHS, FLOAT_DEPTHS, PixelPlane, blit
from gpuraster.api.opengl.GL import _arguments as check
from gpuraster.api.opengl.GL._context import Context
from gpuraster.api.opengl.GL._dispatch import immediate
from gpuraster.api.opengl.GL._errors import invalid_operation, invalid_value
from gpuraster.common._arrays import Array
from gpuraster.kernels._layout import K


@immediate()
def texture_array(gl: Context, texture: int, level: int = 0, face: int = 0) -> Array:
    """A copy of a texture's image that stays on the device: a CuPy array on a GPU.

    It is (H, W, C), or (layers, H, W, C) if the image has several, with the bottom row first.
    Formats of 8 bits give four channels of uint8. Other formats give their own channels: int32 or
    uint32 for integers, and otherwise float32, depths included. `face` is a cube's, from 0 to 5.
    """
    if (found := gl.textures.get(name := check.name(texture))) is None:
        raise invalid_value(f"no texture has the name {name}")
    image = found.levels.get((check.integer(face), check.integer(level)))
    if image is None or image.samples:
        raise invalid_operation(f"texture {name} has no such image, or it is multisampled")
    gl.finish_with(found)
    plane = image.plane()
    format = FLOAT_DEPTHS if plane.format == DEPTHS else plane.format
    with gl.device.active("texture_array"):
        words = gl.device.zeros(plane.samples[0].shape, np.uint32)
        copy = PixelPlane((words,), format)
        if format.storage == K.STORED_BYTES:  # so that a channel which it lacks is copied too
            plane, copy = (each._replace(format=BYTES) for each in (plane, copy))
        for layer in range(plane.layers):
            blit(gl.device, plane.layer(layer), copy.layer(layer), copy.whole)
        if format.storage == K.STORED_BYTES:
            values = words.view(np.uint8).reshape(*image.shape, 4)
        else:
            values = words.view(format.dtype).transpose(1, 2, 3, 0)
        return values[0] if plane.layers == 1 else values
