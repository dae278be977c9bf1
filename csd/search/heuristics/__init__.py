"""The paper's heuristics and baselines, each beside its compiled kernel."""
