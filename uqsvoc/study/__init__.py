"""The study file: its schema, its checks, and the run that ties everything together."""

from uqsvoc.study.study import Study

__all__ = ["Study"]
