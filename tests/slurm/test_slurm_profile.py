import subprocess
import sys
from pathlib import Path

import yaml

from csd.study.cluster.profile import upgraded
from csd.study.cluster.requests import ResourceRequest, Resources, in_turn
from csd.study.scaffold import upgrade_workflow

PROFILES = Path(__file__).parents[2] / "profiles"
SHIPPED = (PROFILES / "slurm" / "config.yaml").read_text()
RELEASED = Path(__file__).with_name("released_profile.yaml").read_text()


def test_the_default_profile_overrides_no_key_of_the_slurm_profile():
    default = yaml.safe_load((PROFILES / "default" / "config.yaml").read_text())
    assert default.keys() & yaml.safe_load(SHIPPED).keys() == set()


def test_the_released_profile_upgrades_to_the_shipped_one():
    assert yaml.safe_load(upgraded(RELEASED.encode())) == yaml.safe_load(SHIPPED)
    assert upgraded(SHIPPED.encode()) is None


def test_an_upgrade_keeps_the_users_edits(tmp_path):
    edited = RELEASED.replace("# slurm_account: ACCOUNT", "slurm_account: lab  # until May")
    edited = edited.replace("jobs: 100", "jobs: 20").replace(": squeue", ": sacct")
    profile = tmp_path / "profiles" / "slurm" / "config.yaml"
    profile.parent.mkdir(parents=True)
    profile.write_text(edited + "slurm-qos: long")
    (tmp_path / "Snakefile").write_text("from csd.study import startup")

    upgrade_workflow(tmp_path)

    new = profile.read_text()
    edits = {"default-resources": {"slurm_account": "lab"}, "jobs": 20, "csd-slurm-qos": "long"}
    assert yaml.safe_load(new) == yaml.safe_load(SHIPPED) | edits
    assert "# until May" in new


def test_a_profile_for_another_executor_is_not_upgraded():
    other = RELEASED.replace("executor: slurm", "executor: slurm-gustave-roussy")
    assert upgraded(other.encode()) is None


def test_a_batch_asks_for_the_sum_of_its_times_and_the_most_of_the_rest():
    needs = [
        ResourceRequest(1, Resources(runtime=n, mem_mb=100 * n, qos="long")) for n in (1, 3, 2)
    ]
    assert in_turn(needs) == (1, {"runtime": 6, "mem_mb": 300, "qos": "long"})


def test_without_the_slurm_plugin_only_our_executor_refuses():
    code = """if True:
        import sys
        sys.modules["snakemake_executor_plugin_slurm.submit_string"] = None
        import snakemake_executor_plugin_csd_slurm as ours
        from snakemake_interface_executor_plugins.registry import ExecutorPluginRegistry
        object.__new__(ExecutorPluginRegistry).validate_plugin("csd-slurm", ours)
        ours.Executor(None, None)
    """
    ended = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert "WorkflowError: csd-slurm needs" in ended.stderr


def test_snakemake_finds_the_executor_from_any_folder(tmp_path):
    code = "import pkgutil; print(*(module.name for module in pkgutil.iter_modules()))"
    names = subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path, text=True)
    assert "snakemake_executor_plugin_csd_slurm" in names.split()
