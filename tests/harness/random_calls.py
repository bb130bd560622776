"""What all seeded programs share: their arguments, their mistakes, and a log of what they see."""

import random
import zlib

import numpy as np

import gpuraster

SIDE = 48


class Program(random.Random):
    def __init__(self, module, seed):
        super().__init__(seed)
        self.module, self.seen = module, []

    def call(self, name, *arguments):
        if arguments and self.random() < 0.01:
            spoiled = self.choice([None, "x", -1, 2**70, float("nan"), 1e35, (1, 2), True])
            place = self.randrange(len(arguments))
            arguments = (*arguments[:place], spoiled, *arguments[place + 1 :])
        try:
            result = getattr(self.module, name)(*arguments)
        except (gpuraster.Error, TypeError) as error:
            self.seen.append(f"{name}: {error}")
            return None
        if result is not None:
            self.seen.append(f"{name}: {zlib.crc32((np.asarray(result) + 0).tobytes())}")
        return result

    def number(self, low=-1, high=1):
        kind = self.choices([float, np.float32, np.float64, round], [20, 1, 1, 1])[0]
        return kind(self.uniform(low, high))

    def numbers(self, count, low=-1, high=1):
        return [self.number(low, high) for _ in range(count)]

    def vector(self, *how):
        arrays = [lambda x, code=code: np.array(x, code) for code in "fdi"]
        return self.choices([tuple, list, *arrays], [8, 8, 3, 3, 1])[0](self.numbers(*how))

    def matrix(self):
        return (np.eye(4).ravel() + self.numbers(16, -0.1, 0.1)).astype(self.choice("fd"))

    def angle(self):
        return self.choice([0, 90, -90, 180, 630, self.number(-400, 400)])

    def one(self, names):
        return getattr(self.module, self.prefix + self.choice(names.split()))

    def step(self):
        self.choices(list(self.steps), self.steps.values())[0](self)

    def run(self):
        for _ in range(12):
            self.start_frame()
            for _ in range(40):
                self.step()
            self.look()
        return self.seen
