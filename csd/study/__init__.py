"""The study that the Snakefile runs. Its public face is the config, the results and `RULES`.

`RULES` is the path of the installed rules, for a Snakefile's `include` or `module`.
"""


def __getattr__(name: str) -> str:
    from csd.study.scaffold import installed_workflow, upgrade_advice

    if name == "RULES":
        return str(installed_workflow() / "rules" / "study.smk")
    if name == "startup":
        # The first thing that the Snakefile of release 0.1 imports.
        raise SystemExit(upgrade_advice())
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
