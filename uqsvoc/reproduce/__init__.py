"""The papers' results, recomputed and set beside the printed ones.

A paper's folder holds `printed.csv`, `results.py` and `figures.py`. The results are computed from
the bundled studies alone. Only `claims` reads printed values.
"""
