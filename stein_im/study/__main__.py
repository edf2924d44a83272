"""The entry point of `python -m stein_im.study`."""

import sys

from stein_im.study.command import main

if __name__ == "__main__":
    sys.exit(main())
