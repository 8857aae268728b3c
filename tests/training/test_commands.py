"""train, replay, evaluate, select and init, as a user runs them."""

import json
import subprocess
import sys
import tomllib
from dataclasses import replace

import pytest

from bcid.decoders.model_file import load_model
from bcid.recordings.writing import write_recording
from bcid_drivers.harness.processes import bcid
from tests.support.browser import browser_at
from tests.support.decoding import recorded

ODD = "<img src=x onerror=alert(1)> $左$ [red]"
MOTOR = f'[decoder]\nmethod = "erd"\n[classes]\nrest = ["rest"]\n"{ODD}" = ["left"]\nright = ["right"]\n'


@pytest.fixture
def lab(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "motor.toml").write_text(MOTOR)
    for seed, person in enumerate(("first", "second")):
        (tmp_path / person).mkdir()
        write_recording(tmp_path / person / "run.vhdr", recorded(seed=seed))
    return tmp_path


def test_train_then_replay_keep_the_contract(lab):
    # Four cues a class cannot show that both motions are safe at one false start a minute.
    (lab / "motor.toml").write_text(f"{MOTOR}[decision]\nfalse_starts = 20\n")
    summary = json.loads(bcid("train", "motor.toml", "first/run.vhdr", "--output", "m.bcid", "--json").stdout)
    lines = bcid("replay", "motor.toml", "second/run.vhdr", "--model", "m.bcid").stdout.splitlines()
    decisions = [json.loads(line) for line in lines]
    assert 0.6 < summary["accuracy"] <= 1
    assert [d["seq"] for d in decisions] == list(range(1, 32 * 48 + 1))
    assert (
        decisions[0].items()
        >= {"v": 1, "sample": 8, "probabilities": None, "label": None, "hold": "warm-up"}.items()
    )
    assert {d["label"] for d in decisions} == {None, "rest", ODD, "right"}
    assert all((d["label"] is None) != (d["hold"] is None) and not d["armed"] for d in decisions)


@pytest.mark.parametrize(("option", "person"), [((), "Rider 1"), (("--person", " Rider\n2"), "Rider 2")])
def test_a_model_names_the_configs_person_unless_the_command_names_another(lab, option, person):
    (lab / "motor.toml").write_text(f'{MOTOR}[calibration]\nperson = "Rider 1"\n')
    bcid("train", "motor.toml", "first/run.vhdr", "--output", "m.bcid", *option)
    assert load_model(lab / "m.bcid").person == person


def test_the_report_opens_offline_with_the_verdict_first_and_names_as_text(lab, chromium):
    members = 'members = [{ method = "l-ftm" }, { method = "rd-rllgmn" }]'
    (lab / "motor.toml").write_text(MOTOR.replace('method = "erd"', members))
    verdict = bcid("train", "motor.toml", "first/run.vhdr", "--output", "m.bcid", "--report", "r.html").stdout
    with browser_at(chromium) as browser:
        page = browser.new_page(offline=True)
        page.goto((lab / "r.html").as_uri())
        assert page.locator("h1 + p").inner_text() == verdict.splitlines()[0]
        assert page.locator("img, script").count() == 0
        assert page.locator("th", has_text=ODD).count() and page.locator("svg text", has_text=ODD).count()
        assert page.locator("li", has_text="then right").count()
        assert page.locator("h3:has-text('reduced dimension 1') + svg").is_visible()
    assert ODD in verdict


def test_evaluate_compares_methods_and_people_alike_on_cores_and_on_a_cluster(lab):
    from distributed import LocalCluster  # here, or every worker would import it

    arguments = ("evaluate", "--json", "motor.toml", "first")
    compared = bcid(*arguments, "second", "--compare", "erd,band-power", "--jobs", 2, "--report", "r.html")
    on_cores = json.loads(compared.stdout)["results"]
    with LocalCluster(
        n_workers=1,
        threads_per_worker=2,
        processes=False,
        protocol="tcp",
        host="127.0.0.1",
        dashboard_address=None,
    ) as cluster:
        on_cluster = json.loads(bcid(*arguments, "--scheduler", cluster.scheduler_address).stdout)["results"]
        assert cluster.scheduler.n_tasks > 0
    assert [(r["person"], r["method"]) for r in on_cores] == [
        (p, m) for p in ("first", "second") for m in ("erd", "band-power")
    ]
    assert on_cluster == on_cores[:1]
    assert "band-power on second" in (lab / "r.html").read_text()


def test_select_writes_a_config_and_a_model_that_are_ready_to_run(lab):
    bcid("init", "prosthetic-hand", "--output", "hand.toml")
    recording = recorded("emg", cues=6)
    # The wearer makes "grip" and "pronate" alike, and "open" and "supinate".
    names = {"left": ("grip", "pronate"), "right": ("open", "supinate"), "rest": ("rest", "rest")}
    markers = tuple(replace(m, text=names[m.text][i // 3 % 2]) for i, m in enumerate(recording.markers))
    write_recording(lab / "hand.vhdr", replace(recording, markers=markers))
    table = bcid("select", "hand.toml", "hand.vhdr", "--electrodes", 3).stdout
    text = (lab / "hand-selected.toml").read_text()
    selected = tomllib.loads(text)
    motions = set(selected["classes"]) - {"rest"}
    assert len(motions & set(names["left"])) == len(motions & set(names["right"])) == 1
    assert set(selected["actuators"]["hand"]["commands"]) == motions
    assert len(selected["decoder"]["channels"]) == 3 and "# class = the markers" in text
    assert "partial KL" in table and "<svg" in (lab / "hand-selected.html").read_text()
    last = json.loads(bcid("replay", "hand-selected.toml", "hand.vhdr").stdout.splitlines()[-1])
    assert set(last["probabilities"]) == set(selected["classes"])
    assert "exists" in bcid("select", "hand.toml", "hand.vhdr", status=2).stderr


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("train motor.toml first/run.vhdr --output first/run.vhdr", "would be overwritten"),
        ("train motor.toml first/run.vhdr --output first/run.eeg", "is not a model"),
        ("train motor.toml first/run.vhdr --output no/m.bcid", "does not exist"),
        ("replay motor.toml first/run.vhdr --model motor.toml", "is damaged or is not a model"),
        ("evaluate motor.toml first --compare cca", 'decodes ssvep, not "motor"'),
        ("init chair", "wheelchair-imagery"),
        ("init lsl --output motor.toml", "exists"),
    ],
)
def test_bad_input_gets_one_line_and_exit_2_and_loses_nothing(lab, arguments, message):
    before = {path: path.read_bytes() for path in lab.rglob("*.*")}
    done = bcid(*arguments.split(), status=2)
    assert message in done.stderr and done.stderr.count("\n") == 1 and not done.stdout
    assert {path: path.read_bytes() for path in lab.rglob("*.*")} == before


def test_train_learns_20_against_30_hz_straight_from_a_muse_csv(lab, data):
    (lab / "muse.toml").write_text(
        '[decoder]\nsignal = "ssvep"\nfrequencies = { slow = 20, fast = 30 }\n[classes]\nfast = ["1"]\nslow = ["2"]\n'
    )
    done = bcid("train", "muse.toml", data / "formats/text/muse-ssvep.csv", "--output", "m.bcid", "--json")
    assert json.loads(done.stdout)["accuracy"] > 0.8


def test_running_out_of_memory_is_one_message(lab):
    # The limit is set once the libraries are in, since a library may crash if it cannot load.
    code = """
import resource, sys, psutil, bcid.api, bcid.cli, bcid.pipeline
bcid.pipeline.compile_kernels()
resource.setrlimit(resource.RLIMIT_AS, (psutil.Process().memory_info().vms + (4 << 20), -1))
sys.argv = "bcid train motor.toml first/run.vhdr --output m.bcid".split()
bcid.cli.main()
"""
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=False)
    assert done.returncode == 1 and done.stderr.startswith("bcid has run out of memory.")
    assert done.stderr.count("\n") == 1 and not (lab / "m.bcid").exists()
