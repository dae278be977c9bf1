"""Snakemake finds the executor `csd-slurm` by the name of this package."""

__all__ = ["Executor", "ExecutorSettings", "common_settings"]

try:
    from csd.study.cluster.executor import Executor, ExecutorSettings, common_settings
except ImportError as error:
    # Snakemake imports every plugin, so an error here would stop the user's other workflows.
    from snakemake_interface_common.exceptions import WorkflowError
    from snakemake_interface_executor_plugins import settings
    from snakemake_interface_executor_plugins.executors.base import AbstractExecutor

    _MESSAGE = f"csd-slurm needs constrained-subgroups with its extra [workflow]: {error}"

    class Executor(AbstractExecutor):
        def __new__(cls, *_):
            raise WorkflowError(_MESSAGE)

    ExecutorSettings = settings.ExecutorSettingsBase
    common_settings = settings.CommonSettings(
        non_local_exec=True, implies_no_shared_fs=False, job_deploy_sources=False
    )
