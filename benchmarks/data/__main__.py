"""Download the public recordings, and convert them into the folder that BCID_DATA is to name.

python -m benchmarks.data FOLDER [SET ...]

Downloads are kept in FOLDER/downloads, and a set that is there already is left as it is.
"""

import sys
from pathlib import Path

from bcid.errors import RunError
from benchmarks.data.build import SETS, build

if __name__ == "__main__":
    if len(sys.argv) < 2 or sys.argv[1].startswith("-") or set(sys.argv[2:]) - set(SETS):
        sys.exit(f"{__doc__}The sets: {', '.join(SETS)}.")
    try:
        build(Path(sys.argv[1]), sys.argv[2:] or SETS)
    except (RunError, OSError) as error:
        sys.exit(str(error))
