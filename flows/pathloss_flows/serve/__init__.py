"""`pathloss serve`: Prefect's server, a worker and a watcher as one service."""
