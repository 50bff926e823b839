"""Work on a Dask cluster. Importing this needs the extra `cluster`."""

from gopf.runtime.cluster.connection import Cluster, TaskError, connect
from gopf.runtime.cluster.pool import ClusterPool

__all__ = ["Cluster", "ClusterPool", "TaskError", "connect"]
