"""Guide chapter 10: framebuffer objects and renderbuffers."""

from typing import Any

from gpuraster._pipeline._bitplanes import MAX_SIDE
from gpuraster.api._calls import spellings
from gpuraster.kernels._layout import K

from . import _arguments as check
from . import _constants as c
from ._buffers import given_names, take_names
from ._context import Context
from ._dispatch import Routine, immediate
from ._errors import invalid_enum, invalid_operation, invalid_value
from ._formats import FORMATS, InternalFormat
from ._framebuffers import COLOR_POINTS, DEPTH, STENCIL, Attachment, Framebuffer
from ._targets import MAX_LAYERS
from ._texture_images import IMAGES, level_number
from ._texture_objects import NO_LEVEL, Level, Texture

TARGETS = (c.GL_FRAMEBUFFER, c.GL_DRAW_FRAMEBUFFER, c.GL_READ_FRAMEBUFFER)
_LAYERED = check.named("GL_TEXTURE_", "3D 1D_ARRAY 2D_ARRAY 2D_MULTISAMPLE_ARRAY")
_WINDOW_COLORS = check.named("GL_", "FRONT_LEFT BACK_LEFT FRONT_RIGHT BACK_RIGHT BACK")
_WINDOW_COLOR_FORMATS = check.named("GL_", "RGBA8 RGB8 RGBA16 RGB16 RGBA32F RGB32F")
_WINDOW_FORMATS = {c.GL_DEPTH: c.GL_DEPTH_COMPONENT24, c.GL_STENCIL: c.GL_STENCIL_INDEX8}


def bound_framebuffer(gl: Context, target: Any) -> Framebuffer | None:
    reads = check.enum("target", target, TARGETS) == c.GL_READ_FRAMEBUFFER
    return gl.read_framebuffer if reads else gl.draw_framebuffer


@immediate()
def glGenFramebuffers(gl: Context, n: int, framebuffers: Any = None) -> Any:
    """So many unused names for framebuffer objects."""
    return take_names(gl.framebuffers, n, framebuffers)


@immediate()
def glIsFramebuffer(gl: Context, framebuffer: int) -> bool:
    """Whether a framebuffer object has this name."""
    return gl.framebuffers.get(check.name(framebuffer)) is not None


@immediate()
def glBindFramebuffer(gl: Context, target: int, framebuffer: int) -> None:
    """Draw into a framebuffer object, read from it, or both. 0 is the window."""
    target, name = check.enum("target", target, TARGETS), check.name(framebuffer)
    if name and gl.framebuffers.get(name) is None:
        gl.check_name(gl.framebuffers, name)
        gl.framebuffers[name] = Framebuffer(name)
    chosen = gl.framebuffers.get(name)
    if target != c.GL_DRAW_FRAMEBUFFER:
        gl.read_framebuffer = chosen
    if target != c.GL_READ_FRAMEBUFFER and chosen is not gl.draw_framebuffer:
        with gl.retargeting():
            gl.draw_framebuffer = chosen


@immediate()
def glDeleteFramebuffers(gl: Context, *names: Any) -> None:
    """Delete framebuffer objects. Where one was bound, the window is."""
    for name in given_names(names):
        if framebuffer := gl.framebuffers.pop(name, None):
            for target in TARGETS[1:]:
                if bound_framebuffer(gl, target) is framebuffer:
                    glBindFramebuffer(target, 0)


@immediate()
def glCheckFramebufferStatus(gl: Context, target: int) -> int:
    """GL_FRAMEBUFFER_COMPLETE, or why the bound framebuffer cannot be used."""
    if framebuffer := bound_framebuffer(gl, target):
        return framebuffer.status()
    return c.GL_FRAMEBUFFER_COMPLETE if gl.read_window else c.GL_FRAMEBUFFER_UNDEFINED


@immediate()
def glGenRenderbuffers(gl: Context, n: int, renderbuffers: Any = None) -> Any:
    """So many unused names for renderbuffers."""
    return take_names(gl.shared.renderbuffers, n, renderbuffers)


@immediate()
def glIsRenderbuffer(gl: Context, renderbuffer: int) -> bool:
    """Whether a renderbuffer has this name."""
    return gl.shared.renderbuffers.get(check.name(renderbuffer)) is not None


@immediate()
def glBindRenderbuffer(gl: Context, target: int, renderbuffer: int) -> None:
    """Choose the renderbuffer, made if need be, that the other routines concern."""
    check.enum("target", target, [c.GL_RENDERBUFFER])
    name, known = check.name(renderbuffer), gl.shared.renderbuffers
    if name and known.get(name) is None:
        gl.check_name(known, name)
        known[name] = Texture(c.GL_RENDERBUFFER, gl.device, name)
    gl.renderbuffer = known.get(name)


@immediate()
def glDeleteRenderbuffers(gl: Context, *names: Any) -> None:
    """Delete renderbuffers, and take them off the bound framebuffers."""
    for name in given_names(names):
        if renderbuffer := gl.shared.renderbuffers.pop(name, None):
            gl.renderbuffer = None if gl.renderbuffer is renderbuffer else gl.renderbuffer
            gl.detach(renderbuffer)


def _renderbuffer(gl: Context, target: int) -> Texture:
    check.enum("target", target, [c.GL_RENDERBUFFER])
    if gl.renderbuffer is None:
        raise invalid_operation("no renderbuffer is bound")
    return gl.renderbuffer


def drawable_format(internalformat: Any) -> InternalFormat:
    format = check.meaning("internalformat", internalformat, FORMATS)
    is_plain = format.name == check.integer(internalformat) > 4
    if not (is_plain and (format.takes_colors or format.has_depth or format.has_stencil)):
        raise invalid_enum("internalformat", internalformat)
    return format


@immediate()
def glRenderbufferStorageMultisample(
    gl: Context, target: int, samples: int, internalformat: int, width: int, height: int
) -> None:
    """`glRenderbufferStorage` with up to 4 samples for each pixel. Any but 0 gives 4."""
    renderbuffer, format = _renderbuffer(gl, target), drawable_format(internalformat)
    shape = 1, check.count("height", height, MAX_SIDE), check.count("width", width, MAX_SIDE)
    samples = K.SAMPLES * bool(check.count("samples", samples, K.SAMPLES))
    with gl.retargeting(), gl.device.active("making a renderbuffer"):
        renderbuffer.make_room(0, 0, Level(shape, format, 0, samples))


@immediate()
def glRenderbufferStorage(
    gl: Context, target: int, internalformat: int, width: int, height: int
) -> None:
    """Give the bound renderbuffer its format and size."""
    glRenderbufferStorageMultisample(target, 0, internalformat, width, height)


@immediate()
def glGetRenderbufferParameteriv(gl: Context, target: int, pname: int, params: Any = None) -> Any:
    """The bound renderbuffer's size, format, samples, or the bits of one of its channels."""
    level = _renderbuffer(gl, target).levels.get((0, 0), NO_LEVEL)
    answers = {f"{name}_SIZE": bits for name, bits in level.format.sizes().items()}
    answers |= {"HEIGHT": level.shape[1], "WIDTH": level.shape[2], "SAMPLES": level.samples}
    answers["INTERNAL_FORMAT"] = level.format.name
    return check.result(check.answer("GL_RENDERBUFFER_", pname, answers), "i", params)


def _points(attachment: Any) -> tuple[int, ...]:
    if (point := check.integer(attachment)) in range(COLOR_POINTS.stop, COLOR_POINTS.start + 32):
        raise invalid_operation(f"there are only {len(COLOR_POINTS)} colour attachments")
    if point == c.GL_DEPTH_STENCIL_ATTACHMENT:
        return DEPTH, STENCIL
    return (check.enum("attachment", point, (*COLOR_POINTS, DEPTH, STENCIL)),)


def _attach(gl: Context, target: int, attachment: int, image: Attachment | None) -> None:
    if (framebuffer := bound_framebuffer(gl, target)) is None:
        raise invalid_operation("no framebuffer object is bound")
    points = _points(attachment)
    with gl.retargeting():
        for point in points:
            framebuffer.attached.pop(point, None)
            framebuffer.attached |= {point: image} if image else {}


@immediate()
def glFramebufferRenderbuffer(
    gl: Context, target: int, attachment: int, renderbuffertarget: int, renderbuffer: int
) -> None:
    """Attach a renderbuffer to the bound framebuffer, or with 0 nothing."""
    check.enum("renderbuffertarget", renderbuffertarget, [c.GL_RENDERBUFFER])
    found = gl.shared.renderbuffers.get(name := check.name(renderbuffer))
    if name and found is None:
        raise invalid_operation(f"there is no renderbuffer {name}")
    _attach(gl, target, attachment, Attachment(found) if found else None)


def _texture(gl: Context, texture: Any) -> Texture | None:
    if (name := check.name(texture)) and gl.textures.get(name) is None:
        raise invalid_operation(f"there is no texture {name}")
    return gl.textures.get(name)


def _layer(texture: Texture, layer: Any) -> int:
    return check.count(
        "layer", layer, (MAX_LAYERS if texture.kind.is_array else texture.kind.max_side) - 1
    )


def _attach_image(name: str) -> Routine:
    dimensions = int(name[-2])

    @immediate(name=name)
    def routine(
        gl: Context, target: int, attachment: int, textarget: int, texture: int, level: int,
        layer: int = 0,
    ) -> None:  # fmt: skip
        """Attach a level of a texture to the bound framebuffer, or with texture 0 nothing."""
        if (found := _texture(gl, texture)) is None:
            return _attach(gl, target, attachment, None)
        kind, face = check.meaning("textarget", textarget, IMAGES)
        if kind != found.target or found.kind.is_array or found.kind.dimensions != dimensions:
            raise invalid_operation(f"texture {found.name} has no such image")
        image = Attachment(found, face, level_number(found, level), _layer(found, layer))
        _attach(gl, target, attachment, image)

    return routine


glFramebufferTexture1D, glFramebufferTexture2D, glFramebufferTexture3D = map(
    _attach_image, spellings("glFramebufferTexture{1,2,3}D")
)


@immediate()
def glFramebufferTextureLayer(
    gl: Context, target: int, attachment: int, texture: int, level: int, layer: int
) -> None:
    """Attach one layer of a 3D texture or of an array."""
    if (found := _texture(gl, texture)) and found.target not in _LAYERED:
        raise invalid_operation(f"texture {found.name} has no layers")
    image = (
        Attachment(found, 0, level_number(found, level), _layer(found, layer)) if found else None
    )
    _attach(gl, target, attachment, image)


@immediate()
def glFramebufferTexture(
    gl: Context, target: int, attachment: int, texture: int, level: int
) -> None:
    """Attach a level with all its layers or faces, among which a geometry shader chooses."""
    if (name := check.name(texture)) and gl.textures.get(name) is None:
        raise invalid_value(f"there is no texture {name}")
    if (found := gl.textures.get(name)) is None:
        return _attach(gl, target, attachment, None)
    if found.target == c.GL_TEXTURE_BUFFER:
        raise invalid_operation("a buffer texture cannot be drawn into")
    has_layers = found.target in _LAYERED or len(found.faces) > 1
    image = Attachment(found, 0, level_number(found, level), None if has_layers else 0)
    _attach(gl, target, attachment, image)


def _about_format(format: InternalFormat, point: int) -> dict[str, int]:
    is_srgb, is_stencil = (
        bool(format.stored and format.stored.is_srgb),
        point in (STENCIL, c.GL_STENCIL),
    )
    return {f"{name}_SIZE": bits for name, bits in format.sizes().items()} | {
        "COMPONENT_TYPE": c.GL_INDEX if is_stencil else format.component_type,
        "COLOR_ENCODING": c.GL_SRGB if is_srgb else c.GL_LINEAR,
    }


def _about_window(gl: Context, attachment: Any) -> dict[str, int] | None:
    point = check.enum("attachment", attachment, (*_WINDOW_COLORS, *_WINDOW_FORMATS))
    is_lacking = point == c.GL_BACK_LEFT and not gl[c.GL_DOUBLEBUFFER]
    if gl.read_window is None or is_lacking or point in _WINDOW_COLORS[2:4]:
        return None
    granted = gl.read_window.format
    if not {c.GL_DEPTH: granted.has_depth, c.GL_STENCIL: granted.has_stencil}.get(point, True):
        return None
    color = next(each for each in _WINDOW_COLOR_FORMATS if FORMATS[each].stored == granted.color)
    format = FORMATS[_WINDOW_FORMATS.get(point, color)]
    return _about_format(format, point) | {"OBJECT_TYPE": c.GL_FRAMEBUFFER_DEFAULT}


def _about_image(framebuffer: Framebuffer, attachment: Any) -> dict[str, int] | None:
    points = _points(attachment)
    if (image := framebuffer.attached.get(points[0])) != framebuffer.attached.get(points[-1]):
        raise invalid_operation("depth and stencil have different images")
    if image is None:
        return None
    texture = image.texture
    answers = _about_format(image.level.format, points[0]) | {"OBJECT_NAME": texture.name}
    if texture.target == c.GL_RENDERBUFFER:
        return answers | {"OBJECT_TYPE": c.GL_RENDERBUFFER}
    face = (c.GL_TEXTURE_CUBE_MAP_POSITIVE_X + image.face) * (len(texture.faces) > 1)
    return answers | {
        "OBJECT_TYPE": c.GL_TEXTURE, "TEXTURE_LEVEL": image.number, "TEXTURE_CUBE_MAP_FACE": face,
        "TEXTURE_LAYER": image.layer or 0, "LAYERED": image.layer is None,
    }  # fmt: skip


@immediate()
def glGetFramebufferAttachmentParameteriv(
    gl: Context, target: int, attachment: int, pname: int, params: Any = None
) -> Any:
    """What is attached at one of the bound framebuffer's points, or something of its format."""
    framebuffer = bound_framebuffer(gl, target)
    answers = (
        _about_image(framebuffer, attachment) if framebuffer else _about_window(gl, attachment)
    )
    if answers is None:
        answers = {"OBJECT_TYPE": c.GL_NONE, "OBJECT_NAME": 0}
        if pname not in check.named("GL_FRAMEBUFFER_ATTACHMENT_", " ".join(answers)):
            raise invalid_operation("nothing is attached there")
    return check.result(check.answer("GL_FRAMEBUFFER_ATTACHMENT_", pname, answers), "i", params)
