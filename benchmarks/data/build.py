"""Where each set comes from, and fetching it so that an interrupted run can be taken up again."""

import shutil
import sys
from functools import partial
from http.client import HTTPException
from urllib.parse import quote
from urllib.request import urlopen

from bcid.errors import RunError
from bcid.files import write_atomically
from benchmarks.data import eeg, emg

GITHUB = "https://raw.githubusercontent.com"
SETS = {  # folder: the address of its source, and what converts it
    "physionet": ("https://physionet.org/files/eegmmidb/1.0.0", eeg.physionet),
    "ssvep": (f"{GITHUB}/sylvchev/dataset-ssvep-exoskeleton/HEAD", eeg.ssvep),
    "emg-3dc": (
        f"{GITHUB}/UlysseCoteAllard/3DC-Armband/f97307821c14cb3b82da3ca21dc017d95357ed94",
        emg.three_dc,
    ),
    "emg-myo": (f"{GITHUB}/aljazfrancic/myo-readings-dataset/HEAD", emg.myo),
    "emg-force": (
        f"{GITHUB}/LibEMG/ContractionIntensity/18139b3a7705f2ac523b6a7435830ab470435292",
        emg.force,
    ),
    "emg-shift": (f"{GITHUB}/LibEMG/CIILData/bfeb7b64ce235929606f7af66c8ec7088abf6a00", emg.shift),
}


def build(folder, names):
    """A set's folder appears only once all its files are written."""
    for name in names:
        if (folder / name).exists():
            print(f"{folder / name} is there already.", file=sys.stderr)
            continue
        address, convert = SETS[name]
        draft = folder / f"{name}.partial"
        shutil.rmtree(draft, ignore_errors=True)
        draft.mkdir(parents=True)
        convert(partial(fetch, address, folder / "downloads" / name), draft)
        draft.rename(folder / name)
        print(f"Built {folder / name}.", file=sys.stderr)


def fetch(address, downloads, name):
    """The path of the source's file `name`, which is downloaded unless it is in `downloads`."""
    path, url = downloads / name, f"{address}/{quote(name)}"
    if not path.exists():
        print(f"Downloading {url}", file=sys.stderr)
        try:
            with urlopen(url, timeout=60) as response:
                content = response.read()
        except (OSError, HTTPException) as error:
            raise RunError(
                f"Cannot download {url}: {error}. Run this again, or put the file at {path}."
            ) from None
        path.parent.mkdir(parents=True, exist_ok=True)
        write_atomically(path, content)
    return path
