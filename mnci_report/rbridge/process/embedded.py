"""The child process of the rpy2 route: `python embedded.py SERVE.R FOLDER R-OPTION...`."""

import sys

if __name__ == "__main__":
    from rpy2 import rinterface
    from rpy2.rinterface_lib import embedded

    script, folder, *options = sys.argv[1:]
    embedded.set_initoptions(("rpy2", "--quiet", *options))
    rinterface.initr(interactive=False)
    rinterface.baseenv["source"](script)
    rinterface.globalenv["serve"](folder)
