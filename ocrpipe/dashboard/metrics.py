"""The overview in Prometheus's format."""

from datetime import datetime

from prometheus_client import CollectorRegistry, Gauge, generate_latest

from ocrpipe.dashboard.overview import Overview


def metrics_of(state: Overview) -> bytes:
    registry = CollectorRegistry()

    def gauge(name: str, meaning: str, value: float | dict[str, float], label: str = "") -> None:
        metric = Gauge(f"ocrpipe_{name}", meaning, [label] if label else [], registry=registry)
        if isinstance(value, dict):
            for key, each in value.items():
                metric.labels(key).set(each)
        else:
            metric.set(value)

    gauge("pages", "Pages. Blank and doubtful ones are also done.", vars(state.pages), "state")
    run = state.runs[0] if state.runs else None
    gauge("run_active", "Whether a run is under way.", bool(run and run.state == "running"))
    if run:
        counts = {"read": run.pages_read, "waiting": run.waiting, "failed": run.failed}
        memory = {worker.name: worker.memory_bytes for worker in run.workers}
        gauge("run_pages", "Pages of the latest run.", dict(counts), "state")
        gauge("run_pages_per_minute", "Its speed.", run.pages_a_minute or 0)
        gauge("run_stage_seconds", "Its mean time for a page.", run.seconds_a_page, "stage")
        gauge("run_workers", "Its workers.", run.worker_count)
        gauge("run_worker_memory_bytes", "Their memory.", dict(memory), "worker")
    if finished := next((each.finished for each in state.runs if each.finished), None):
        seconds = datetime.fromisoformat(finished).timestamp()
        gauge("last_finished_timestamp_seconds", "When a run last finished.", seconds)
    return generate_latest(registry)
