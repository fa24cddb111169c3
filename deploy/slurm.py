"""Run an ocrpipe command on workers that Slurm starts. It needs dask-jobqueue.

python deploy/slurm.py --jobs 10 --queue normal ingest /scratch/scans --out /scratch/archive
"""

import argparse
import subprocess
import sys
import tempfile
from pathlib import Path

from dask_jobqueue import SLURMCluster
from distributed import Security

_GIGABYTES_A_WORKER = 3
_QUEUE_SECONDS = 6 * 3600


def slurm_cluster(certificates: Path, cores: int, queue: str | None, host: str) -> SLURMCluster:
    """Other users share the network, so the cluster speaks TLS."""
    files = {"tls_ca_file": str(certificates / "ca.pem")}
    for role in ("client", "scheduler", "worker"):
        files[f"tls_{role}_cert"] = str(certificates / "cert.pem")
        files[f"tls_{role}_key"] = str(certificates / "key.pem")
    return SLURMCluster(
        queue=queue,
        cores=cores,
        processes=cores,
        memory=f"{_GIGABYTES_A_WORKER * cores}GB",
        walltime="04:00:00",
        protocol="tls://",
        security=Security(require_encryption=True, **files),
        scheduler_options={"host": host, "dashboard_address": "127.0.0.1:0"},
        worker_extra_args=["--no-dashboard"],
    )


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--jobs", type=int, default=4)
    parser.add_argument("--cores", type=int, default=8, help="workers in each job")
    parser.add_argument("--queue")
    parser.add_argument("--host", default="", help="this machine's address, as the nodes see it")
    parser.add_argument("command", nargs=argparse.REMAINDER, help="ingest, train or margins")
    given = parser.parse_args()
    # In the working folder, since the nodes must see it.
    with tempfile.TemporaryDirectory(dir=Path.cwd(), prefix=".tls-") as folder:
        tls = Path(folder, "tls")
        subprocess.run([Path(__file__).with_name("make-certificates.sh"), tls], check=True)
        with slurm_cluster(tls, given.cores, given.queue, given.host) as cluster:
            cluster.scale(jobs=given.jobs)
            options = ["--scheduler", cluster.scheduler_address, "--wait", str(_QUEUE_SECONDS)]
            options += ["--tls-ca-file", tls / "ca.pem", "--tls-cert", tls / "cert.pem"]
            options += ["--tls-key", tls / "key.pem"]
            return subprocess.call([sys.executable, "-m", "ocrpipe", *given.command, *options])


if __name__ == "__main__":
    sys.exit(main())
