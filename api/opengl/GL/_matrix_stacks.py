"""Python's view of the core's matrices."""

import ctypes
from typing import Any

import numpy as np

from gpuraster._core._records import MatrixMemory, N
from gpuraster._pipeline._matrices import Matrix
from gpuraster.kernels.cpu._memory import address_of

from ._state import Values


class MatrixStacks:
    """The current matrices are rows of the table of state. This has the memory of the others."""

    __slots__ = ("_memory",)
    core: Any
    values: Values

    def make_stacks(self) -> None:
        """Once it has its core."""
        self._memory = np.empty(ctypes.sizeof(MatrixMemory) // 8)
        self.core.matrices = address_of(self._memory)

    @property
    def modelview(self) -> Matrix:
        return self.values["modelview"]  # type: ignore[no-any-return]

    @modelview.setter
    def modelview(self, matrix: Matrix) -> None:
        self.values["modelview"] = matrix

    @property
    def projection(self) -> Matrix:
        return self.values["projection"]  # type: ignore[no-any-return]

    def _saved(self, count: int) -> Any:
        return self._memory[16 * N.STACK_DEPTH * N.MODELVIEW_STACK :][: 16 * count].reshape(-1, 16)

    @property
    def matrix_stack(self) -> list[Matrix]:
        """The model-view matrices that have been pushed, as a copy."""
        count = self.core.pushed[N.MODELVIEW_STACK]
        return [*map(tuple, self._saved(count).tolist())] if count else []

    @matrix_stack.setter
    def matrix_stack(self, matrices: list[Matrix]) -> None:
        if len(matrices) >= N.STACK_DEPTH:
            raise IndexError("the stack of matrices is full")
        if matrices:
            self._saved(len(matrices))[:] = matrices
        self.core.pushed[N.MODELVIEW_STACK] = len(matrices)
