"""Work on a Dask cluster. Importing this needs the extra `cluster`."""

from gopf.solver.runtime.cluster.connection import Cluster, TaskError, connect
from gopf.solver.runtime.cluster.pool import ClusterPool

__all__ = ["Cluster", "ClusterPool", "TaskError", "connect"]
