"""A step's way through a real Redis. The tests play the workers."""

import logging
import time

import pytest

from scripts.servers import redis_server
from wind_assets.farm.folder import Farm
from wind_assets.pipeline.cluster import ClusterError, ClusterSettings

pytest.importorskip("dagster_celery")

from billiard.exceptions import WorkerLostError
from dagster_celery.make_app import make_app

from wind_assets.orchestration.cluster.delivery import ATTEMPTS, Delivery
from wind_assets.orchestration.cluster.queues import Queues


class Step:
    def __init__(self, root, redis_url, lost_after_seconds=600):
        settings = ClusterSettings.model_construct(redis_url=redis_url, lost_after_seconds=lost_after_seconds)
        self.queues, self.said = Queues(Farm(root), settings), []
        self.app = make_app(self.queues.celery_arguments())
        self.delivery = Delivery(self.app, self.queues, "fit", "gpu", {}, self.said.append)

    def fetch(self, queue="gpu"):
        with self.app.connection() as connection:
            message = connection.default_channel.basic_get(queue, no_ack=True)
        return message and message.headers["id"]

    def begin(self, worker):
        self.delivery.poll()
        task = self.fetch()
        assert self.queues.take(task, worker)
        assert self.delivery.poll() is None
        return task

    def poll_until_said(self, words):
        for _ in range(1200):
            self.delivery.poll()
            if words in "".join(self.said):
                return
            time.sleep(0.05)
        raise AssertionError(self.said)


def test_a_step_waits_in_its_own_farms_queue_and_says_so_once(tmp_path, redis_url):
    step = Step(tmp_path, redis_url)
    assert [step.delivery.poll(), step.delivery.poll()] == [None, None]
    assert len(step.said) == 1 and "no worker serves the `gpu` queue" in step.said[0]
    assert not step.fetch("cpu") and not Step(tmp_path / "other", redis_url).fetch()
    assert step.fetch()


def test_one_worker_gets_the_step_and_its_progress_and_events_come_back(tmp_path, redis_url, caplog, monkeypatch):
    monkeypatch.setattr(logging.getLogger("wind_assets.progress"), "handlers", [caplog.handler])
    step = Step(tmp_path, redis_url)
    task = step.begin("a")
    assert not step.queues.take(task, "b")
    step.queues.tell(task, logging.WARNING, "half way")
    step.app.backend.mark_as_done(task, ["event"])
    assert step.delivery.poll() == ["event"]
    assert "half way" in caplog.messages


def test_a_silent_workers_step_goes_to_another(tmp_path, redis_url):
    step = Step(tmp_path, redis_url, lost_after_seconds=2)
    first = step.begin("a")
    step.poll_until_said("Worker a was lost during fit")
    assert not step.queues.is_wanted(first)
    assert step.begin("b") != first


def test_a_step_that_was_fetched_and_never_begun_is_sent_again(tmp_path, redis_url):
    step = Step(tmp_path, redis_url, lost_after_seconds=2)
    step.delivery.poll()
    first = step.fetch()
    step.poll_until_said("fit was lost")
    assert step.begin("b") != first


def test_a_step_that_keeps_killing_its_process_is_given_up(tmp_path, redis_url):
    step = Step(tmp_path, redis_url)
    with pytest.raises(ClusterError, match="run out of memory"):
        for _ in range(ATTEMPTS):
            step.app.backend.mark_as_failure(step.begin("a"), WorkerLostError())
            step.delivery.poll()
    assert "".join(step.said).count("queued again") == ATTEMPTS - 1


def test_a_withdrawn_step_is_not_begun(tmp_path, redis_url):
    step = Step(tmp_path, redis_url)
    step.delivery.poll()
    step.delivery.withdraw()
    assert not step.queues.take(step.fetch(), "a")


@pytest.mark.usefixtures("redis_url")
def test_the_loss_of_redis_fails_the_step_in_plain_words(tmp_path):
    with redis_server(tmp_path) as url:
        step = Step(tmp_path, url, lost_after_seconds=2)
        step.begin("a")
    with pytest.raises(ClusterError, match=r"Cannot use Redis at 127\.0\.0\.1"):
        step.poll_until_said("never")
