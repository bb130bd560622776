"""A compiler for GLSL 1.10 to 3.30. Its files are its passes, in this order:

    _preprocessor   text to tokens
    _parser         tokens to a syntax tree
    _declarations   the tree to a checked unit, with _statements and _expressions
    _linker         units to a program, whose stages and uniforms agree
    _lowering       a stage to the IR of _ir: scalars, with every function inlined
    _variants       the IR to what one state needs, with _derivatives
    _bytecode       that to instructions, which the kernels interpret, with _spilling
    _source         instructions to C++ for either device, for a program that stays in use
    _steps          the IR of a texture environment to what the effects kernels run

Nothing here is public.
"""

from ._declarations import compile_unit
from ._limits import ShaderError
from ._linker import Program, link
from ._steps import Steps, steps_of
from ._symbols import FRAGMENT, GEOMETRY, VERTEX, Unit
from ._variants import Variant, Wishes, variant_of

__all__ = [
    "FRAGMENT",
    "GEOMETRY",
    "VERTEX",
    "Program",
    "ShaderError",
    "Steps",
    "Unit",
    "Variant",
    "Wishes",
    "compile_unit",
    "link",
    "steps_of",
    "variant_of",
]
