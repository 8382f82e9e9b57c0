"""Studies: TOML files of givens and steps, the references between them, and their running.

Goal seek and sensitivity rerun a study with one input changed. A case is a study with published
answers, against which any implementation can be scored.
"""
