"""A slow and obvious rasterizer, in exact integers, that shares nothing with the kernels.

Coordinates are in 1/256 pixel, with pixel centres on the multiples of 256. Results are [y, x].
"""

import numpy as np


def _centres(width, height):
    y, x = np.mgrid[:height, :width]
    return 256 * x, 256 * y


def triangle(corners, width, height, rule):
    """The covered pixels, and each pixel's three weights.

    A centre on an edge is decided by nudging it: right and then a little up for "opengl", up and
    then a little right for "irisgl".
    """
    x, y = _centres(width, height)
    (x0, y0), (x1, y1), (x2, y2) = corners = [(int(a), int(b)) for a, b in corners]
    area = (x1 - x0) * (y2 - y0) - (x2 - x0) * (y1 - y0)
    covered, weights = np.full(x.shape, area != 0), []
    for k in range(3):
        (ax, ay), (bx, by) = corners[k - 2], corners[k - 1]
        side = ((bx - ax) * (y - ay) - (by - ay) * (x - ax)) * np.sign(area)
        right, up = (ay - by) * np.sign(area), (bx - ax) * np.sign(area)
        nudged = (right or up) if rule == "opengl" else (up or right)
        covered &= (side > 0) | ((side == 0) & (nudged > 0))
        weights.append(side / max(abs(area), 1))
    return covered, np.stack(weights, axis=-1)


def line(ends, width, height, closed):
    """One pixel for each centre along the longer axis, without the highest unless `closed`."""
    (x0, y0), (x1, y1) = [(int(a), int(b)) for a, b in ends]
    if abs(x1 - x0) < abs(y1 - y0):
        return line([(y0, x0), (y1, x1)], height, width, closed).T
    if x1 < x0:
        x0, y0, x1, y1 = x1, y1, x0, y0
    covered = np.zeros((height, width), bool)
    for column in range(width):
        if x0 <= 256 * column < x1 + closed:
            run = max(x1 - x0, 1)
            row = (y0 * run + (256 * column - x0) * (y1 - y0) + 128 * run) // (256 * run)
            if 0 <= row < height:
                covered[row, column] = True
    return covered


def random_corners(random, count, corners, size):
    """Points of which many lie on pixel centres or far outside, at every scale."""
    centres = random.integers(0, 256 * size, (count, 1, 2))
    reach = 2.0 ** random.uniform(6, 21, (count, 1, 1))
    points = centres + (reach * random.uniform(-1, 1, (count, corners, 2))).astype(int)
    return points & random.choice([-1, -128, -256, -1024], (count, 1, 1))
