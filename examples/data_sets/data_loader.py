"""Makes training pictures in a PyTorch DataLoader's workers: a batch of views in each call."""

import numpy as np
import torch

import gpuraster
from gpuraster import camera

BATCH, SIZE = 8, (64, 64)
CORNERS = np.array([(1, 0, 0), (-1, 0, 0), (0, 1, 0), (0, -1, 0), (0, 0, 1), (0, 0, -1)])
FACES = [(x, y, z) for x in (0, 1) for y in (2, 3) for z in (4, 5)]


class Crystals(torch.utils.data.Dataset):
    """Each item is a whole batch, with another crystal and another camera in every view."""

    def __len__(self) -> int:
        return 4

    def __getitem__(self, number: int) -> dict[str, torch.Tensor]:
        random = np.random.default_rng(number)
        models = [
            gpuraster.Mesh(
                CORNERS * random.uniform(0.4, 1, (6, 1)), FACES, face_colors=random.random((8, 3))
            )
            for _ in range(BATCH)
        ]
        bounds = [(-1, -1, -1), (1, 1, 1)]
        cameras = [camera.fit(bounds, azimuth=turn) for turn in random.uniform(0, 360, BATCH)]
        frame = gpuraster.render(models, cameras, SIZE, lighting=True)
        outputs = {"color": frame.color, "normal": frame.normal, "face": frame.primitive}
        return {name: torch.from_dlpack(array) for name, array in outputs.items()}


if __name__ == "__main__":
    # CUDA does not survive a fork, so the workers are spawned.
    loader = torch.utils.data.DataLoader(
        Crystals(), batch_size=None, num_workers=2, multiprocessing_context="spawn"
    )
    for batch in loader:
        covered = (batch["face"] >= 0).float().mean()
        print(tuple(batch["normal"].shape), f"{covered:.0%} covered")
