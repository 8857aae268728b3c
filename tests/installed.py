"""`python -m tests.installed PATH/TO/bcid`: an installed bcid, used from an empty folder as a newcomer would."""

import json
import os
import re
import signal
import subprocess
import sys
import tempfile
from contextlib import contextmanager
from pathlib import Path
from urllib.request import urlopen

from bcid.recordings.writing import write_recording
from bcid_drivers.harness.processes import free_port, wait_until
from bcid_drivers.simulation.recording import simulated_recording


def run(*arguments):
    return subprocess.run([PROGRAM, *arguments], check=True, stdout=subprocess.PIPE, text=True).stdout


@contextmanager
def running(*arguments):
    with Path(f"{arguments[0]}.log").open("w") as log:
        process = subprocess.Popen([PROGRAM, *arguments], stdout=log, stderr=log)
    try:
        yield Path(log.name)
    finally:
        process.send_signal(signal.SIGTERM)
        assert process.wait(30) == 0, Path(log.name).read_text()


def status():
    done = subprocess.run([PROGRAM, "ctl", "simulated.toml", "status", "--json"], capture_output=True)
    return json.loads(done.stdout or "{}")


def main():
    assert "wheelchair-imagery" in run("init")
    run("init", "simulated")
    with Path("simulated.toml").open("a") as config:
        config.write(f'[bus]\npublish = "tcp://127.0.0.1:{free_port()}"\n[console]\nport = 0\n')
    write_recording(Path("cues.vhdr"), simulated_recording())
    summary = json.loads(
        run("train", "simulated.toml", "cues.vhdr", "-o", "m.bcid", "--json", "--report", "r.html")
    )
    assert summary["above_chance"]
    with running("run", "simulated.toml", "--model", "m.bcid"), running("console", "simulated.toml") as log:
        wait_until(lambda: status().get("seq", 0) > 96, timeout=120)
        link = wait_until(lambda: re.search(r"http://127\.0\.0\.1:\d+/", log.read_text()))[0]
        script = re.search(r'src="([^"]+\.js)"', urlopen(link).read().decode())[1]
        assert b"import" in urlopen(link + script.lstrip("/")).read()
    print(run("demo", "--headless", "--seconds", "3"))
    print("The installed bcid ran init, train, run, console and demo.")


if __name__ == "__main__":
    PROGRAM = Path(sys.argv[1]).absolute()
    os.environ["LSLAPICFG"] = str(Path(__file__).with_name("lsl_api.cfg"))
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        main()
