"""Drawing across the ranks of an MPI job, each on its own GPU or on its share of the CPU.

All but `share` are collective: every rank of the communicator must make the call. An error inside
one is raised on every rank. Importing this module also makes an uncaught exception abort the job.
"""

from ._ranks import share, use_local_device
from ._rendering import render, render_views

__all__ = ["render", "render_views", "share", "use_local_device"]
