"""Giving up a task must leave the user's Dask client as it was."""

import asyncio
import threading

from gpusched.cluster.connection import Courier
from tests.batch.helpers import wait_until


def test_giving_up_an_answer_that_is_being_fetched_does_not_break_the_client(client, monkeypatch):
    # A client's fetches share one request. This holds it back, as a busy machine would.
    request = client._gather_remote
    is_about_to_be_sent = threading.Event()

    async def late_request(*arguments):
        is_about_to_be_sent.set()
        await asyncio.sleep(0.3)
        return await request(*arguments)

    monkeypatch.setattr(client, "_gather_remote", late_request)
    courier = Courier(client)
    courier.send(next(iter(client.nthreads())), len, "session")
    assert is_about_to_be_sent.wait(30)
    courier.cancel()
    assert client.submit(abs, -7).result(timeout=30) == 7
    wait_until(lambda: not client.futures)


def test_a_task_for_a_worker_that_is_gone_is_given_up_alone(client):
    courier = Courier(client)
    courier.send("tcp://127.0.0.1:1", len, "lost")  # only a name: nothing connects to it
    courier.send(next(iter(client.nthreads())), len, "healthy")
    courier.cancel("lost")
    answers = {}
    wait_until(lambda: answers.update(courier.replies()) or len(answers) == 2)
    assert answers["healthy"] == len("healthy")
    assert isinstance(answers["lost"], Exception)
    courier.cancel()
    wait_until(lambda: not client.futures)
