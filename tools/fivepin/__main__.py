"""`python -m fivepin` is the `fivepin` command."""

import sys

from fivepin.cli import main

sys.exit(main())
