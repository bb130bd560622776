"""Arrays of the real PyTorch and JAX, in and out. `make test-frameworks` installs them."""

import re

import numpy as np
import pytest
from support import (
    INSIDE,
    OUTPUTS,
    ROOT,
    assert_same_frames,
    python,
    require,
    scattered_instances,
    soup,
)

from gpuraster import Mesh, render


@pytest.fixture(params=["torch", "jax"])
def framework(request):
    """Its ways to make an array, to take one through DLPack, and to find where one is."""
    require(request.param)
    if request.param == "torch":
        import torch

        return torch.tensor, torch.from_dlpack, torch.Tensor.data_ptr
    import jax

    return jax.numpy.array, jax.dlpack.from_dlpack, lambda array: array.unsafe_buffer_pointer()


def test_its_arrays_go_in_without_a_copy(framework, device):
    make, _, address = framework
    plain, instances = soup(3, 50), scattered_instances(3, 1)
    given = [make(a) for a in (plain.positions, np.arange(150, dtype="i4"), plain.colors)]
    mesh = Mesh(*given)
    shared = [array.ctypes.data for array in (mesh.positions, mesh.indices, mesh.colors)]
    assert shared == list(map(address, given))
    frame = render(mesh, make(INSIDE.astype("f4")), (30, 30), make(instances))
    assert_same_frames(frame, render(plain, INSIDE, (30, 30), instances))


@pytest.mark.parametrize("name", OUTPUTS)
def test_outputs_come_out_without_a_copy_and_outlive_their_frame(framework, name):
    _, take, address = framework
    output = getattr(render(soup(3, 50), INSIDE, (30, 30)), name)
    taken, expected = take(output), output.copy()
    assert address(taken) == output.ctypes.data
    del output
    render(soup(4, 50), INSIDE, (30, 30), outputs=OUTPUTS)
    assert (np.asarray(taken) == expected).all()


def test_a_tensor_that_is_being_trained_is_drawn_as_it_stands():
    require("torch")
    import torch

    plain = soup(3, 50)
    positions = torch.tensor(plain.positions.T.copy(), requires_grad=True).T
    assert_same_frames(
        render(Mesh(positions, colors=plain.colors), INSIDE, (9, 9)), render(plain, INSIDE, (9, 9))
    )


def test_the_data_loader_example():
    require("torch")
    done = python(ROOT / "examples/data_sets/data_loader.py")
    assert re.fullmatch(r"(\(8, 64, 64, 3\) [1-9]\d?% covered\n){4}", done.stdout), done.stderr
