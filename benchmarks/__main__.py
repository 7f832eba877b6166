"""`make bench` runs them all, and `python -m benchmarks survey peers` only those named."""

import os
import platform
import sys
from importlib import import_module

import numpy
import scipy

NAMES = ("survey", "summary", "large_files", "designs", "safe_speed", "peers", "scaling")

print(
    f"{platform.system()} {platform.machine()}, {os.cpu_count()} cores, "
    f"Python {platform.python_version()}, NumPy {numpy.__version__}, SciPy {scipy.__version__}"
)
for name in sys.argv[1:] or NAMES:
    import_module(f"benchmarks.{name}").main()
