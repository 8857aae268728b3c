import re
import tomllib
from pathlib import Path

from bcid.plugins import Task
from bcid_drivers.harness.daemon import Daemon
from bcid_drivers.harness.processes import free_port
from tests.support.plugins import install_documented_package

DOCS = Path(__file__).parents[2] / "docs"


def test_the_example_plugins_are_found_and_light_the_lamp(tmp_path, start):
    install_documented_package(tmp_path)
    config = tmp_path / "example.toml"
    with config.open("a") as file:
        file.write(f'[bus]\npublish = "tcp://127.0.0.1:{free_port()}"\n')
        file.write("[bridge]\ntimeout = 5\n[daemon]\nstall_timeout = 30\n")

    env = {"PYTHONPATH": str(tmp_path)}
    start("actuate", config, env=env)
    daemon = Daemon(start, config, env=env)
    daemon.status_when(lambda status: status["actuators"])
    assert (tmp_path / "brightness").read_text() == "0\n"
    daemon.arm()
    daemon.status_when(lambda status: status["actuators"]["lamp"]["state"] == {"brightness": 255})
    assert (tmp_path / "brightness").read_text() == "255\n"
    daemon.end()


def test_every_documented_actuator_table_is_accepted(make):
    page = "".join((DOCS / name).read_text(encoding="utf-8") for name in ("actuators.md", "switches.md"))
    examples = [tomllib.loads(text) for text in re.findall(r"```toml\n(.*?)```", page, re.DOTALL)]
    tables = [(example, table) for example in examples for table in example["actuators"].values()]
    assert len(tables) >= 6
    for example, table in tables:
        classes = dict.fromkeys(table.get("commands", ()), ("m",))
        options = tuple(example.get("control", {}).get("options", ()))
        make(task=Task("emg", classes, {"left": 13}, options), **table)
