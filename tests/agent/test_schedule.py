from pumpmon.agent.poll_schedule import PollSchedule


def test_a_late_poll_keeps_the_beat():
    schedule = PollSchedule(interval=5, due=100)
    schedule.begin(101)
    assert (schedule.due, schedule.missed, schedule.delay) == (105, 0, 1)


def test_beats_that_went_by_are_counted_and_not_caught_up_with():
    schedule = PollSchedule(interval=5, due=100)
    schedule.begin(117)
    assert (schedule.due, schedule.polls, schedule.missed) == (120, 1, 3)
