import queue
import threading

from cwviewer.study.jobs import Jobs


class Owner:
    def __init__(self):
        self.inbox, self.results, self.errors = queue.SimpleQueue(), [], []
        self.jobs = Jobs(self.inbox.put, lambda: None, self.errors.append)

    def finish(self):
        while self.jobs.running:
            self.inbox.get(timeout=30)()
        assert self.jobs.close(patience=30)


def test_stages_arrive_in_order_and_then_the_error():
    def work(progress):
        yield threading.current_thread()
        yield 2
        raise ValueError("third")

    owner = Owner()
    owner.jobs.start("a", work, owner.results.append)
    owner.finish()
    assert owner.results[0] is not threading.current_thread()
    assert owner.results[1:] == [2]
    assert [str(error) for error in owner.errors] == ["third"]


def test_a_newer_job_stops_an_older_one_and_drops_what_it_had_sent():
    owner, sent = Owner(), threading.Event()

    def endless(progress):
        yield "stale"
        sent.set()
        while True:
            progress("Waiting", 0)

    owner.jobs.start("a", endless, owner.results.append)
    assert sent.wait(30)
    owner.jobs.run("a", lambda _: "fresh", owner.results.append)
    owner.finish()
    assert (owner.results, owner.errors) == (["fresh"], [])
