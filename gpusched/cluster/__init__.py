"""One search on a Dask cluster.

The `coordinator` runs in the caller's process, and alone knows the best solution and what is left
of a proof. Each `worker` runs an `island`, which is a search of its own, and takes shares of a
proof's tree. They talk in *turns*: short tasks, each of which brings news and takes back a report.
"""
