import sys

from mnci_report.cli.main import program

if __name__ == "__main__":
    sys.exit(program())
