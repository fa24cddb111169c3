"""Each file of deploy/, with the tools that need no container engine."""

import logging
import os
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import httpx
import pytest
import yaml
from dask.utils import parse_bytes
from distributed.cli import dask_worker
from distributed.worker_memory import parse_memory_limit

from benchmarks.kills import records, texts
from tests.commands import ocrpipe
from tests.system.processes import (
    BIN,
    DEPLOY,
    Prefect,
    eventually,
    free_port,
    is_listening,
    program,
    require,
)

pytestmark = pytest.mark.slow


def run(*command, env=None, **options):
    result = subprocess.run(
        [str(part) for part in command],
        env=os.environ | (env or {}),
        capture_output=True,
        text=True,
        timeout=300,
        **options,
    )
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout + result.stderr


def test_the_dockerfile_is_sound_and_its_files_make_the_package(tmp_path, monkeypatch):
    monkeypatch.setenv("OCRPIPE_KERNELS", "none")  # .ci/check-wheel tries a wheel that has them
    run(program("hadolint"), "--failure-threshold", "warning", DEPLOY / "Dockerfile")
    recipe = (DEPLOY / "Dockerfile").read_text()
    assert int(re.findall(r"^USER (\d+)$", recipe, re.M)[-1]) > 0
    admitted = (DEPLOY / "Dockerfile.dockerignore").read_text().split()
    for line in re.findall(r"^COPY (?!--)(.*) \S+$", recipe, re.M):
        for name in line.split():
            assert f"!{name}" in admitted
            (shutil.copytree if (DEPLOY.parent / name).is_dir() else shutil.copy)(
                DEPLOY.parent / name, tmp_path / name
            )
    run(BIN / "pip", "wheel", "--no-deps", "--wheel-dir", tmp_path / "wheels", tmp_path)


def test_the_systemd_unit_and_its_settings_are_valid(tmp_path):
    unit = (DEPLOY / "ocrpipe.service").read_text().replace("/opt/ocrpipe/bin", str(BIN))
    (tmp_path / "ocrpipe.service").write_text(unit)
    assert "ocrpipe.service" not in run(
        program("systemd-analyze"), "verify", tmp_path / "ocrpipe.service"
    )
    options = ("--config", DEPLOY / "ocrpipe.toml", "--inbox", tmp_path / "absent")
    assert "absent: no such file" in ocrpipe("serve", *options, status=2).stderr


def test_the_kubernetes_files_follow_the_schemas():
    import kubernetes_validate  # only `make test-slow` installs it

    files = (DEPLOY / "kubernetes").glob("*.yaml")
    resources = [each for file in files for each in yaml.safe_load_all(file.read_text())]
    [cluster] = [each for each in resources if each["kind"] == "DaskCluster"]
    resources.remove(cluster)
    # The operator makes these from the cluster's parts.
    parts = [("Pod", cluster["spec"][role]["spec"]) for role in ("scheduler", "worker")]
    for kind, spec in [*parts, ("Service", cluster["spec"]["scheduler"]["service"])]:
        resources.append(
            {"apiVersion": "v1", "kind": kind, "metadata": {"name": "x"}, "spec": spec}
        )
    assert len(resources) == 6
    for resource in resources:
        kubernetes_validate.validate(resource, "1.33", strict=True)


def test_a_kubernetes_worker_may_use_its_pods_memory_on_a_node_of_any_size(monkeypatch):
    cluster = yaml.safe_load((DEPLOY / "kubernetes" / "dask-cluster.yaml").read_text())
    [container] = cluster["spec"]["worker"]["spec"]["containers"]
    pod = parse_bytes(container["resources"]["limits"]["memory"])
    given = dask_worker.main.make_context("worker", container["args"][2:]).params
    monkeypatch.setattr("distributed.system.MEMORY_LIMIT", pod)
    for cores in (1, 16, 128):
        rule = {"total_cores": cores, "logger": logging.getLogger()}
        assert parse_memory_limit(given["memory_limit"], given["nthreads"], **rule) == pod


def test_a_run_outlives_its_slurm_job_with_a_local_stand_in_for_sbatch(
    processes, pile, undisturbed, tmp_path, out, slow_workers
):
    stand_ins = {
        "sbatch": 'cp "$1" job; setsid bash job >/dev/null 2>&1 &\n'
        'echo $! >>jobs; echo "Submitted batch job $!"',
        "scancel": 'kill -KILL -- "-$1" 2>/dev/null; true',
    }
    for name, script in stand_ins.items():
        (tmp_path / name).write_text(f"#!/bin/bash\n{script}\n")
        (tmp_path / name).chmod(0o755)
    driver = processes.start(
        *(sys.executable, DEPLOY / "slurm.py", "--jobs", 1, "--cores", 2, "--host", "127.0.0.1"),
        *("ingest", pile, "--out", out, "--no-prefect"),
        env={"PATH": f"{tmp_path}:{os.environ['PATH']}"}
        | {"DASK_DISTRIBUTED__DEPLOY__LOST_WORKER_TIMEOUT": "1s"},
        cwd=tmp_path,
    )
    try:
        eventually(lambda: records(out) or driver.poll() is not None, pause=0.05)
        run(tmp_path / "scancel", (tmp_path / "jobs").read_text().strip())  # as at its walltime
        slow_workers.speed_up()
        assert driver.wait(200) == 0, driver.log.read_text()
    finally:
        for job in (jobs := (tmp_path / "jobs").read_text().split()):
            run(tmp_path / "scancel", job)
    assert len(jobs) == 2
    script = (tmp_path / "job").read_text()
    for part in (
        "#SBATCH --cpus-per-task=2",
        "-t 04:00:00",
        "--lifetime 13680s",
        "tls://127.0.0.1",
    ):
        assert part in script
    assert texts(out) == texts(undisturbed)


def test_prefect_yaml_deploys_and_a_prefect_worker_runs_it(
    processes, tmp_path, scans, migrated_home
):
    processes.prefect(shutil.copytree(migrated_home, tmp_path / "home"), port := free_port())
    prefect = Prefect(f"http://127.0.0.1:{port}/api")
    env = {"PREFECT_API_URL": prefect.api_url, "PREFECT_HOME": str(tmp_path), "DO_NOT_TRACK": "1"}
    recipe = (DEPLOY / "prefect.yaml").read_text().replace("/var/lib/ocrpipe", str(tmp_path))
    (tmp_path / "deploy").mkdir()
    (tmp_path / "deploy" / "prefect.yaml").write_text(recipe.replace("/srv/scans", str(scans)))
    *set_up, worker = (line.split() for line in re.findall(r"^#   prefect (.*)", recipe, re.M))
    for command in set_up:
        run(BIN / "prefect", "--no-prompt", *command, env=env, cwd=tmp_path)
    assert "truth" in prefect.deployment("train")["parameter_openapi_schema"]["required"]
    assert "samples" in prefect.deployment("margins")["parameter_openapi_schema"]["required"]
    prefect.start("ingest", cluster={"workers": 1})
    processes.start(BIN / "prefect", *worker, env=env)
    ended = eventually(lambda: prefect.runs("ingest", "COMPLETED", "FAILED", "CRASHED"), pause=1)
    assert ended[0]["state_type"] == "COMPLETED", prefect.traces(ended[0])[0]
    assert len(texts(tmp_path / "archive")) == 2


@pytest.fixture
def postgres(processes):
    """Starts a server as the official image does from its environment."""
    require(found := sorted(Path("/usr/lib/postgresql").glob("*/bin")), "PostgreSQL")
    tools, user = found[-1], "postgres" if os.geteuid() == 0 else None  # it refuses to be root

    def start(environment, port):
        (secret := Path(folder, "password")).write_text(environment["POSTGRES_PASSWORD"])
        name, data = environment["POSTGRES_USER"], Path(folder, "data")
        run(
            tools / "initdb",
            data,
            "-U",
            name,
            "--pwfile",
            secret,
            "--auth-host",
            "scram-sha-256",
            user=user,
            cwd=folder,
        )
        options = ("-D", data, "-h", "127.0.0.1", "-p", port, "-k", folder)
        servers.append(processes.start(tools / "postgres", *options, user=user, cwd=folder))
        eventually(lambda: "ready to accept" in servers[0].log.read_text())
        run(tools / "createdb", "-h", folder, "-p", port, "-U", name, name)

    with tempfile.TemporaryDirectory() as folder:
        servers = []
        if user:
            shutil.chown(folder, user)
        yield start
        for server in servers:
            server.send_signal(3)  # its quickest orderly stop
            server.wait(30)


def test_the_compose_files_own_commands_work_together(
    processes, postgres, certificates, scans, out, tmp_path
):
    shutil.copy(DEPLOY / "compose.yaml", tmp_path)
    given = {"POSTGRES_PASSWORD": "pw", "OCRPIPE_TOKEN": "sesame", "INBOX": str(scans)}
    compose = [program("docker-compose"), "--file", tmp_path / "compose.yaml", "config"]
    text = run(*compose, env=given | {"PYTHONWARNINGS": "ignore"})
    places = {
        "/run/secrets": certificates,
        "/data/inbox": scans,
        "/data/archive": out,
        "/home/ocrpipe": tmp_path,
        "0.0.0.0": "127.0.0.1",
        "@postgres:": "@127.0.0.1:",
        "//prefect:4200": "//127.0.0.1:4200",
        "//scheduler:": "//127.0.0.1:",
    }
    ports = {port: free_port() for port in (5432, 4200, 8786, 8787, 8470)}
    text = re.sub("|".join(map(re.escape, places)), lambda found: str(places[found[0]]), text)
    text = re.sub(
        rf"(?<=[: ])({'|'.join(map(str, ports))})\b", lambda found: str(ports[int(found[0])]), text
    )
    services = yaml.safe_load(text)["services"]

    def up(name):
        environment = {"PREFECT_HOME": str(tmp_path / name)} | services[name].get("environment", {})
        settings = {key: str(value) for key, value in environment.items()}
        return processes.start(*shlex.split(services[name]["command"]), env=settings)

    postgres(services["postgres"]["environment"], ports[5432])
    for name in ("prefect", "scheduler", "worker", "worker"):
        up(name)
    eventually(lambda: is_listening(ports[4200]))
    run(sys.executable, *services["prefect"]["healthcheck"]["test"][2:])
    serve = up("dashboard")
    eventually(lambda: len(texts(out)) == 2 or serve.poll() is not None)
    assert serve.poll() is None, serve.log.read_text()
    status = f"http://127.0.0.1:{ports[8470]}/api/status"
    assert httpx.get(status).status_code == 401
    signed = {"Authorization": "Bearer sesame"}
    eventually(lambda: httpx.get(status, headers=signed).json()["pages"]["done"] == 2)
    assert httpx.post(f"http://127.0.0.1:{ports[4200]}/api/flow_runs/filter").status_code == 401
    serve.terminate()
    assert serve.wait(40) == 0
