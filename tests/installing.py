"""Build and install the project outside the checkout, as a user would."""

import shutil
import subprocess
import sys

from tests.conftest import ROOT


def call(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def copy_of_the_project(folder):
    return shutil.copytree(ROOT, folder, ignore=shutil.ignore_patterns(".*", "__pycache__", "dist"))


def install(package, site):
    call(sys.executable, "-m", "pip", "install", "--no-deps", "--target", site, package)
    return site
