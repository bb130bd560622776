"""Xvfb has no retrace, so these programs get a swap that waits, as on a real screen."""

import select

import pytest
from screens import PATIENCE, eventually, line

# Each swap lasts until the program has swapped again, so a paint is always waiting.
FLAT_OUT = """
import threading, glfw
from gpuraster.api.irisgl import *
again, swap = threading.Semaphore(0), glfw.swap_buffers
glfw.swap_buffers = lambda window: (again.acquire() and again.acquire(), swap(window))
winopen("flat out"); doublebuffer(); gconfig(); qdevice(AKEY)
while not (qtest() and qread() == (AKEY, 1)):
    clear(); swapbuffers(); again.release()
print("pressed", flush=True)
"""

BLOCKED = """
import threading, glfw
from gpuraster.api.irisgl import *
stuck = threading.Event()
glfw.swap_buffers = lambda window: (stuck.set(), threading.Event().wait())
window = winopen("opening"); doublebuffer(); gconfig(); qdevice(AKEY); swapbuffers()
stuck.wait()
for _ in range(5):
    clear(); swapbuffers()
wintitle("blocked")
while qread() != (AKEY, 1):
    pass
print("pressed", flush=True)
"""


@pytest.mark.parametrize(
    ("script", "title"),
    [(FLAT_OUT, "flat out"), (BLOCKED, "blocked"), (BLOCKED + "winclose(window)", "blocked")],
    ids=["flat out", "blocked", "blocked and closed"],
)
def test_input_arrives_and_the_program_ends_whatever_its_swaps_do(screen, script, title):
    program = screen.start("-c", script)
    window = screen.find(title)

    def is_heard():
        screen.xdotool("windowfocus", window, "key", "a")
        return select.select([program.stdout], [], [], 0)[0]

    eventually(is_heard)
    assert line(program) == "pressed"
    assert program.wait(PATIENCE) == 0
