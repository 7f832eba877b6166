"""The child process of the rpy2 route: `python embedded.py SERVE.R FOLDER R-OPTION...`."""

import sys


def main(script: str, folder: str, *options: str) -> None:
    from rpy2 import rinterface
    from rpy2.rinterface_lib import embedded

    embedded.set_initoptions(("rpy2", "--quiet", *options))
    rinterface.initr(interactive=False)
    rinterface.baseenv["source"](script)
    rinterface.globalenv["serve"](folder)


if __name__ == "__main__":
    main(*sys.argv[1:])
