import numpy as np
import pytest

from ensemble import DamageMethod, InputError
from ensemble._job import Job
from tests.inputs.worlds import said


@pytest.mark.parametrize("config", ["demo", "attribution", "coupled", "remittances"])
def test_two_methods_of_one_name_are_refused(config):
    twins = [DamageMethod("mine", abs), DamageMethod("mine", round)]
    with pytest.raises(InputError, match="damages: two methods share a name"):
        Job.of(config, overrides={"damages": twins})


def doubts(function, config="demo"):
    keys = {"inputs.catalog": "demo", "inputs.demo.countries": 3, "gcms": "CanESM5"}
    job = Job.of(config, overrides={**keys, "damages": ["bhm", DamageMethod("mine", function)]})
    return said(job.plan.inputs, "implausible").partition("The damage method ")[2]


def from_optimum(climate):
    return -0.001 * (climate.observed.mean(0) + climate.warming - 13) ** 2


@pytest.mark.parametrize(
    ("config", "function", "doubt"),
    [
        ("demo", from_optimum, "where nothing warms"),
        ("coupled", from_optimum, "where nothing warms"),
        ("demo", lambda climate: -2.3 * climate.warming, "a loss of 2% is -0.02"),
        ("demo", lambda climate: -np.maximum(climate.temperature - 25, 0), "gives no damage"),
    ],
)
def test_a_likely_mistake_in_a_method_is_flagged(config, function, doubt):
    assert doubt in doubts(function, config)


@pytest.mark.parametrize(
    "function",
    [
        lambda climate: from_optimum(climate) + 0.001 * (climate.observed.mean(0) - 13) ** 2,
        lambda climate: -0.01 * climate.warming / climate.warming.std(axis=1, keepdims=True),
    ],
)
def test_a_sound_method_is_not_flagged(function):
    assert doubts(function) == ""
