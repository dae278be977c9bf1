"""Exact searches on general solvers: SMT (Z3), MaxSAT (RC2) and MILP (CP-SAT)."""
