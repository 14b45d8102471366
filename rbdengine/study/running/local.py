"""Running a study on this machine's cores."""

from collections.abc import Callable
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from contextlib import ExitStack

from rbdengine.study.plan.model import Study
from rbdengine.study.running.backlog import PROGRESS_SECONDS, Backlog
from rbdengine.study.running.worker import Worker, pickled


def run_locally(study: Study, backlog: Backlog, jobs: int, meanwhile: Callable[[], object]) -> None:
    """Empty the backlog with up to `jobs` processes, none of which outlives the call."""
    jobs = min(jobs, study.size + len(study.subjects))
    pickled_study = pickled(study)

    def drain(worker: Worker) -> None:
        while not worker.stopped and (batch := backlog.take(jobs)):
            for task, line in worker.perform(batch):
                backlog.finish(task, line)

    # Unwound in reverse: ending the processes frees the threads.
    with ExitStack() as stack:
        workers = [Worker(pickled_study) for _ in range(jobs)]
        threads = stack.enter_context(ThreadPoolExecutor(jobs))
        for worker in workers:
            stack.callback(worker.close)
        busy = {threads.submit(drain, worker) for worker in workers}
        meanwhile()
        while busy:
            finished, busy = wait(busy, PROGRESS_SECONDS, FIRST_EXCEPTION)
            for each in finished:
                each.result()
            backlog.show_progress()
