"""What cannot work is refused when the environment is made, and not at some later reset."""

import gymnasium as gym
import pytest

from flowshop_env import InputError, Instance

ONLINE = "FlowShop/Online-v0"


def day(n_jobs):
    return Instance([[1]] * n_jobs)


DAYS_OF_3_JOBS_OR_MORE = [{"n_jobs": (3, 200)}, {"instance": [day(9), day(3)]}, {"instance": lambda rng: day(3)}]


@pytest.mark.parametrize("source", DAYS_OF_3_JOBS_OR_MORE)
def test_a_warm_up_that_leaves_no_job_is_refused(source):
    with pytest.raises(InputError, match=r"warm_up=3 .* at most 2"):
        gym.make(ONLINE, warm_up=3, **source)


@pytest.mark.parametrize("source", DAYS_OF_3_JOBS_OR_MORE)
def test_a_warm_up_that_leaves_one_job_is_taken(source):
    env = gym.make(ONLINE, warm_up=2, **source)
    env.reset(seed=0)
    assert env.problem.options["warm_up"] == 2


@pytest.mark.parametrize("source", [{"n_jobs": (1, 2000)}, {"instance": [day(1), Instance([[10**6]])]}])
def test_breakdowns_that_would_be_too_many_on_the_longest_day_are_refused(source):
    with pytest.raises(InputError, match="failures"):
        gym.make(ONLINE, breakdowns=(0.1, 0.1), **source)


def test_setups_that_would_be_too_many_for_the_most_jobs_are_refused():
    with pytest.raises(InputError, match="setup values"):
        gym.make("FlowShop/Plant-v0", n_jobs=(2, 9000), constraints=["setups"])


@pytest.mark.parametrize(
    ("keywords", "cause"),
    [
        ({"rewards": "delta"}, "Did you mean 'reward'"),
        ({"reward": "dense"}, "Unknown reward"),
        ({"n_jobs": 0}, "n_jobs"),
        ({"n_jobs": 10**9}, "n_jobs"),
        ({"n_jobs": (5, 3)}, "n_jobs"),
        ({"construction": "both_ends"}, "permutation makespan"),
        ({"construction": "route"}, "hybrid shops"),
        ({"instance": []}, "empty"),
        ({"instance": "ta001", "n_jobs": 5}, "only applies to generated"),
        ({"stages": [2, 2]}, "hybrid shops"),
        ({"columns": 3}, "list of names"),
    ],
)
def test_a_bad_keyword_is_refused_with_its_cause(keywords, cause):
    with pytest.raises(InputError, match=cause):
        gym.make("FlowShop/Blocking-v0", **keywords)


def test_an_unknown_keyword_is_also_a_type_error():
    with pytest.raises(TypeError, match="unexpected keyword argument 'frameskip'") as raised:
        gym.make("FlowShop/Blocking-v0", frameskip=1)
    assert isinstance(raised.value, InputError)


def test_a_step_limit_of_0_is_refused():
    with pytest.raises(InputError, match="max_episode_steps"):
        gym.make_vec("FlowShop/Blocking-v0", 2, max_episode_steps=0)


@pytest.mark.parametrize("make", [gym.make, gym.make_vec])
@pytest.mark.parametrize(("options", "cause"), [("ta001", "must be a dict"), ({"instances": 0}, "mean 'instance'")])
def test_bad_options_of_reset_are_refused(make, options, cause):
    with pytest.raises(InputError, match=cause):
        make("FlowShop/Blocking-v0").reset(options=options)
