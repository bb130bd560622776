"""`python -m gpuraster` is the `gpuraster` command."""

import sys

from gpuraster.api.cli import main

sys.exit(main())
