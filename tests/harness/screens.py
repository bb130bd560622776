"""A virtual X screen, and programs on it that xdotool drives."""

import contextlib
import os
import select
import signal
import subprocess
import sys
import time

import numpy as np
from PIL import ImageGrab
from support import HANG_SECONDS, compile_kernels, require

SCREEN_HEIGHT = 600
PATIENCE = HANG_SECONDS / 10  # for one step of a program whose kernels are already compiled


def eventually(probe):
    deadline = time.monotonic() + PATIENCE
    while not (result := probe()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.05)
    return result


class Screen:
    def __init__(self, display):
        self.display, self.programs = display, []
        self.environment = os.environ | {"DISPLAY": display, "GPURASTER_HEADLESS": "0"}
        self.environment.pop("WAYLAND_DISPLAY", None)

    def start(self, *arguments):
        command = [sys.executable, *map(str, arguments)]
        self.programs.append(
            subprocess.Popen(
                command,
                env=self.environment,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                # A background job would ignore Ctrl-C.
                preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
                bufsize=0,
            )
        )
        return self.programs[-1]

    def tool(self, *command):
        return subprocess.run(
            list(map(str, command)),
            env=self.environment,
            capture_output=True,
            text=True,
            timeout=PATIENCE,
        ).stdout.strip()

    def xdotool(self, *arguments):
        return self.tool("xdotool", *arguments)

    def manage(self):
        """Starts a window manager."""
        require("openbox", "wmctrl", "xprop")
        self.programs.append(
            subprocess.Popen(["openbox"], env=self.environment, stderr=subprocess.DEVNULL)
        )
        eventually(lambda: "Openbox" in self.tool("wmctrl", "-m"))

    def named(self, title):
        return eventually(lambda: self.xdotool("search", "--onlyvisible", "--name", title))

    def area(self, window):
        """Its left, top, width and height."""
        lines = dict(
            each.strip().rpartition(":")[::2]
            for each in self.tool("xwininfo", "-id", window).splitlines()
        )
        return tuple(
            int(lines[key])
            for key in ("Absolute upper-left X", "Absolute upper-left Y", "Width", "Height")
        )

    def picture(self, window):
        left, top, width, height = self.area(window)
        return np.array(
            ImageGrab.grab((left, top, left + width, top + height), xdisplay=self.display)
        )

    def find(self, title):
        window = eventually(lambda: self.xdotool("search", "--onlyvisible", "--name", title))
        self.xdotool("windowmove", window, 30, 40, "windowfocus", window)
        return window

    def grab(self, width, height):
        return np.array(ImageGrab.grab((30, 40, 30 + width, 40 + height), xdisplay=self.display))


@contextlib.contextmanager
def virtual_screen(*options):
    require("Xvfb", "xdotool")
    compile_kernels()
    command = [
        "Xvfb",
        "-displayfd",
        "1",
        "-screen",
        "0",
        f"800x{SCREEN_HEIGHT}x24",
        "-nolisten",
        "tcp",
        "-noreset",
        *options,
    ]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as server:
        screen = Screen(f":{int(server.stdout.readline())}")
        try:
            yield screen
        finally:
            for program in screen.programs[::-1]:
                program.kill()
                program.communicate()
            server.terminate()


def line(program):
    assert select.select([program.stdout], [], [], PATIENCE)[0], "the program said nothing"
    return program.stdout.readline().decode().strip()
