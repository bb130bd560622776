"""`python -m gpuraster` is the `gpuraster` command."""

import sys

from .api.cli import main

sys.exit(main())
