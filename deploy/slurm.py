"""Run an ocrpipe command on workers that Slurm starts. It needs dask-jobqueue.

python deploy/slurm.py --jobs 10 --queue normal ingest /scratch/scans --out /scratch/archive
"""

import argparse
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import dask
from dask.utils import parse_timedelta
from dask_jobqueue import SLURMCluster
from distributed import Security

_GIGABYTES_A_WORKER = 3
_QUEUE_SECONDS = 6 * 3600
_LIFETIME, _STAGGER = 0.95, 0.02  # shares of the walltime


def slurm_cluster(
    certificates: Path, cores: int, queue: str | None, host: str, minutes: int = 240
) -> SLURMCluster:
    """Other users share the network, so the cluster speaks TLS.

    Workers retire shortly before their job's walltime, so that no page is blamed for their end.
    """
    lifetime, stagger = (f"{60 * minutes * share:.0f}s" for share in (_LIFETIME, _STAGGER))
    files = {"tls_ca_file": str(certificates / "ca.pem")}
    for role in ("client", "scheduler", "worker"):
        files[f"tls_{role}_cert"] = str(certificates / "cert.pem")
        files[f"tls_{role}_key"] = str(certificates / "key.pem")
    return SLURMCluster(
        queue=queue,
        cores=cores,
        processes=cores,
        memory=f"{_GIGABYTES_A_WORKER * cores}GB",
        walltime=f"{minutes // 60:02}:{minutes % 60:02}:00",
        protocol="tls://",
        security=Security(require_encryption=True, **files),
        scheduler_options={"host": host, "dashboard_address": "127.0.0.1:0"},
        worker_extra_args=["--no-dashboard", "--lifetime", lifetime, "--lifetime-stagger", stagger],
    )


def run_with_jobs(command: list[str | Path], cluster: SLURMCluster, jobs: int) -> int:
    """Run a command, and meanwhile submit a new job for each whose workers have all gone.

    Dask's `adapt` does that only for jobs of one worker.
    """
    patience = parse_timedelta(dask.config.get("distributed.deploy.lost-worker-timeout"))
    last_seen: dict[str, float] = {}
    cluster.scale(jobs=jobs)
    with subprocess.Popen(command) as process:
        while process.poll() is None:
            time.sleep(1)
            workers = {each.name for each in list(cluster.scheduler.workers.values())}
            for job, spec in list(cluster.worker_spec.items()):
                if workers & {job + suffix for suffix in spec.get("group", [""])}:
                    last_seen[job] = time.monotonic()
                elif job in last_seen and time.monotonic() - last_seen[job] > patience:
                    del last_seen[job]
                    cluster.sync(cluster.scale_down, [job])
                    cluster.scale(jobs=jobs)
    return process.returncode


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--jobs", type=int, default=4)
    parser.add_argument("--cores", type=int, default=8, help="workers in each job")
    parser.add_argument("--queue")
    parser.add_argument("--minutes", type=int, default=240, help="the walltime of each job")
    parser.add_argument("--host", default="", help="this machine's address, as the nodes see it")
    parser.add_argument("command", nargs=argparse.REMAINDER, help="ingest, train or margins")
    given = parser.parse_args()
    # In the working folder, since the nodes must see it.
    with tempfile.TemporaryDirectory(dir=Path.cwd(), prefix=".tls-") as folder:
        tls = Path(folder, "tls")
        subprocess.run([Path(__file__).with_name("make-certificates.sh"), tls], check=True)
        with slurm_cluster(tls, given.cores, given.queue, given.host, given.minutes) as cluster:
            options = ["--scheduler", cluster.scheduler_address, "--wait", str(_QUEUE_SECONDS)]
            options += ["--tls-ca-file", tls / "ca.pem", "--tls-cert", tls / "cert.pem"]
            options += ["--tls-key", tls / "key.pem"]
            command = [sys.executable, "-m", "ocrpipe", *given.command, *options]
            return run_with_jobs(command, cluster, given.jobs)


if __name__ == "__main__":
    sys.exit(main())
