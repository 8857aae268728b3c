"""Decoders from other packages, starting with the one that docs/plugins.md builds."""

import shutil
import sys
from pathlib import Path

import pytest

from bcid.config import load_config, parse_config
from bcid.decoders.model_file import load_model
from bcid.decoders.registry import decoder_class
from bcid.errors import InputError
from bcid.evaluation.evaluate import evaluate
from bcid.pipeline import compile_kernels
from bcid.training.train import train
from bcid_drivers.harness.daemon import Daemon, receive_until
from bcid_drivers.harness.processes import free_port
from bcid_drivers.simulation.recording import simulated_recording
from tests.support.decoding import make_config, recorded, ticks_of
from tests.support.plugins import install, install_documented_package


@pytest.fixture
def example(tmp_path, monkeypatch):
    """The installed package's metadata, which can be removed to uninstall it."""
    metadata = install_documented_package(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    yield metadata
    sys.modules.pop("variance", None)


def test_the_documented_decoder_is_trained_and_follows_a_simulated_user_live(example, tmp_path, start):
    path = tmp_path / "variance.toml"
    with path.open("a") as file:
        file.write(f'[bus]\npublish = "tcp://127.0.0.1:{free_port()}"\n[daemon]\nstall_timeout = 30\n')
    config = load_config(path)
    model = train(config, [simulated_recording("motor", tuple(config.classes), cues=12)]).model
    assert model.accuracy > 0.8
    model.save(tmp_path / "variance.bcid")

    environment = {"PYTHONPATH": str(tmp_path), "PYTHONPROFILEIMPORTTIME": "1"}
    daemon = Daemon(start, path, "--model", tmp_path / "variance.bcid", env=environment)
    assert daemon.status_when(lambda status: status["stream"])["model"]["method"] == "variance"
    with daemon.listen() as decisions:
        daemon.ask("simulate", intent="feet")
        assert receive_until(decisions, lambda decision: decision.label == "feet")[-1].command == "feet"
    daemon.end()
    imported = {line.rpartition("|")[2].strip() for line in daemon.log.splitlines()}
    assert "bcid.decoders.registry" in imported and not imported & {"sklearn", "mne"}


@pytest.mark.parametrize(
    "decoder", [{"method": "variance"}, {"method": "auto", "members": [{"method": "variance"}]}]
)
def test_a_model_works_with_its_plugin_and_is_refused_by_name_without(example, tmp_path, decoder):
    config, path = make_config(decoder=decoder), tmp_path / "model.bcid"
    train(config, [recorded()]).model.save(path)
    assert evaluate(config, "", [recorded(seed=1)], load_model(path), None).figures["accuracy"] > 0.6
    shutil.rmtree(example)
    with pytest.raises(InputError, match=r'needs the method "variance".*Install the package bcid-example'):
        load_model(path)


@pytest.mark.parametrize(
    ("source", "reason"),
    [
        ("import absent_library", "No module named 'absent_library'"),
        ("raise SystemExit('no licence')", "no licence"),
        ("class Broken: pass", "no subclass of bcid.decoders.Decoder"),
        ("from bcid.decoders import Decoder as Broken", "lacks features, fit, predict"),
    ],
)
def test_a_broken_plugin_is_named_to_its_users_and_harms_nobody_else(tmp_path, monkeypatch, source, reason):
    (tmp_path / "broken.py").write_text(source)
    install(tmp_path, "bad-apple", {"bcid.decoders": dict.fromkeys(["broken", "erd"], "broken:Broken")})
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(sys.modules, "broken", raising=False)

    compile_kernels()
    assert decoder_class("erd").__module__ == "bcid.decoders.methods.erd"
    assert any(tick.values for tick in ticks_of(make_config("erd"), None, recorded(cues=1)))
    with pytest.raises(InputError, match=r'no method "brokn". Choose from erd, .*auto, broken\.'):
        parse_config('[decoder]\nmethod = "brokn"', Path("my.toml"))
    assert "broken" not in sys.modules
    with pytest.raises(InputError, match=rf'my.toml: decoder: method "broken" cannot .*{reason}.*bad-apple'):
        parse_config('[decoder]\nmethod = "broken"', Path("my.toml"))
