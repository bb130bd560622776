"""The simulated device catches faulty kernels, and counts what it says it does."""

import numpy as np
import pytest
from support import ROOT, python


@pytest.fixture
def run(simulator):
    import cupy

    def run(body, blocks=1, threads=64, size=64):
        source = f"""extern "C" __global__ void k(int* out) {{
            __shared__ int shared[64]; int t = threadIdx.x; {body} }}"""
        out = cupy.empty(size, np.int32)
        cupy.RawKernel(source, "k")((blocks,), (threads,), (out,))
        simulator.finish()
        return out.get()

    return run


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("out[t + 1] = t;", "outside every allocation"),
        ("out[t] = out[t - 1];", "outside every allocation"),
        ("*(int*)((char*)out + 2 * t) = t;", "misaligned"),
        ("shared[t + 1] = t; __syncthreads(); out[t] = shared[t];", "outside shared memory"),
        ("shared[t] = t; out[t] = shared[63 - t];", "missing barrier"),
        ("shared[t] = t; out[t] = shared[t ^ 1];", "missing barrier"),
        ("shared[t] = t; __syncwarp(); out[t] = shared[t ^ 32];", "missing barrier"),
        (
            "shared[t] = t; __syncthreads(); shared[t] = shared[63 - t]; out[t] = shared[0];",
            "missing barrier",
        ),
        ("out[t] = __ballot_sync(0xFFFF, t & 1);", "wrong warp mask"),
        ("if (t % 32 < 16) out[t] = __shfl_down_sync(0xFFFF, t, 1);", "wrong warp mask"),
        (
            "if (t % 32 < 16) out[t] = __ballot_sync(~0u, t & 1); __syncthreads(); out[t]++;",
            "wrong warp mask",
        ),
        (
            'asm("sin.approx.f32 %0, %0;" : "+f"(*(float*)&t)); out[0] = t;',
            "unknown instruction sin",
        ),
        ("out[t] = __fadd_rz(t, 0.1f);", "unknown instruction add.rz"),
        ("out[t] = clock();", "unknown operand: %clock"),
    ],
)
def test_a_faulty_kernel_is_caught(run, body, message):
    with pytest.raises(RuntimeError, match=message):
        run(body)


def test_the_mended_kernels_run(run):
    t = np.arange(64)
    assert (run("shared[t] = t; __syncthreads(); out[t] = shared[63 - t];") == 63 - t).all()
    assert (run("shared[t] = t; __syncwarp(); out[t] = shared[t ^ 1];") == t ^ 1).all()
    assert (run("out[t] = __ballot_sync(~0u, t % 4 == 0);") == 0x11111111).all()
    assert (run("out[t] = __shfl_down_sync(~0u, t, 1);") == np.minimum(t + 1, t | 31)).all()


def test_fresh_memory_is_poisoned(run):
    poison = np.uint32(0xCDCDCDCD).view(np.int32)
    assert (run("") == poison).all()
    assert (run("if (t) shared[t] = 0; __syncthreads(); out[t] = shared[0];") == poison).all()


def test_a_seed_shuffles_blocks_and_threads(run, simulator):
    def order(seed):
        simulator.shuffle(seed)
        body = "out[atomicAdd(out + 256, 1) - 0xCDCDCDCD] = blockIdx.x * 64 + t;"
        return run(body, blocks=4, size=257)[:256].tolist()

    assert order(0) == list(range(256))
    assert order(1) == order(1) != order(2)
    assert sorted(order(1)) == list(range(256))
    assert [thread // 64 for thread in order(2)[::64]] != [0, 1, 2, 3]


@pytest.mark.parametrize(("index", "sectors"), [("t", 4), ("8 * t", 32), ("0", 1)])
def test_each_block_counts_its_distinct_sectors(run, simulator, index, sectors):
    with simulator.recording() as record:
        run(f"atomicMin(out + {index}, t); atomicMax(out + {index}, t);", 3, 32, 256)
    assert (record.kernels["k"].sectors, record.kernels["k"].atomics) == (3 * sectors, 192)


def test_diverged_threads_count_as_idle_and_then_rejoin(run, simulator):
    loop = "for (int i = 0; i < 200; i++) atomicMin(out + t, i);"
    with simulator.recording() as half:
        run(f"if (t % 2) {loop}")
    with simulator.recording() as rejoined:
        run(f"if (t % 2) atomicMax(out, t); {loop}")
    assert half.kernels["k"].active_share == pytest.approx(0.5, abs=0.05)
    assert rejoined.kernels["k"].active_share > 0.95


def test_any_script_runs_on_it(simulator, tmp_path):
    script = tmp_path / "script.py"
    script.write_text("import sys, cupy; print(sys.argv[1:], int(cupy.arange(100).sum()))")
    assert python(ROOT / "tests/gpusim", script, "-a", "b").stdout == "['-a', 'b'] 4950\n"


def test_work_waits_in_its_stream_until_something_needs_it(simulator):
    import cupy

    first, second = (cupy.cuda.Stream(non_blocking=True) for _ in range(2))
    with first:
        array = cupy.zeros(4, "i4")
        first.synchronize()
        array += 7
    with second:
        assert array.get()[0] == 0
        assert not first.done
        second.wait_event(first.record())
        assert array.get()[0] == 7


def test_the_legacy_stream_follows_blocking_streams(simulator):
    import cupy

    with cupy.cuda.Stream():
        array = cupy.full(4, 7, "i4")
    assert array.get()[0] == 7


def test_a_kernel_cannot_reach_the_other_gpu(simulator):
    import cupy

    kernel = cupy.RawKernel('extern "C" __global__ void k(int* out) { *out = 1; }', "k")
    with cupy.cuda.Device(1):
        theirs = cupy.zeros(1, "i4")
    simulator.finish()
    kernel((1,), (1,), (np.uint64(theirs.data.ptr),))
    with pytest.raises(RuntimeError, match="on another device"):
        simulator.finish()
