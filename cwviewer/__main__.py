"""`python -m cwviewer` is the same as `cwviewer`."""

import sys

from cwviewer.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
