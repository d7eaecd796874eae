"""Build the folder of public recordings, or check one. docs/data.md says what to download."""

import argparse
import sys
from pathlib import Path

from training.datasets.build import build

parser = argparse.ArgumentParser(prog="python -m training.datasets", description=__doc__)
parser.add_argument("data", type=Path, help="the folder that EDGEHEART_DATA will name")
parser.add_argument("--downloads", type=Path, help="holds the publishers' archives, unpacked")
options = parser.parse_args()
if options.downloads and not options.downloads.is_dir():
    parser.error(f"{options.downloads} is not a folder")

whole = True
for as_listed, line in build(options.downloads, options.data):
    print(line, flush=True)
    whole &= as_listed
sys.exit(0 if whole else 1)
