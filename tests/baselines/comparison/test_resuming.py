"""Which folders resume, which are refused, and which get a notice."""

import contextlib
import json

import pytest
from handmade_runs import FAILED, record, two_jobs

from flowshop_baselines.comparison.identities import earlier_identity_of_problem
from flowshop_baselines.comparison.store import Store
from flowshop_baselines.comparison.study import Study
from flowshop_env import InputError


def rolled_by(step):
    """A method whose source is the same for every step."""

    def rolled(problem, key=None):
        return [step % 2, (step + 1) % 2]

    return rolled


def resume(folder, study, *new_runs):
    """Open a folder, and add some runs. Gives the runs that it held."""
    with contextlib.closing(Store(folder, study, study.settings())) as store:
        for run in new_runs:
            store.add(run)
        return store.records


@contextlib.contextmanager
def edited_document(folder):
    document = json.loads((folder / "settings.json").read_text())
    yield document
    (folder / "settings.json").write_text(json.dumps(document))


def write_earlier_folder(folder, study, *runs):
    """A folder with the digests of earlier releases. tests/released has some that those releases wrote themselves."""
    resume(folder, study, *runs)
    with edited_document(folder) as document:
        del document["identities"]
        settings = document["settings"]
        settings["instances"] = {name: earlier_identity_of_problem(one) for name, one in study.problems.items()}
        settings["methods"] = {label: entrant.earlier_identity() for label, entrant in study.entrants.items()}


def test_the_same_study_resumes_without_a_notice(tmp_path, caplog):
    resume(tmp_path, Study.of(two_jobs(), ["ig", rolled_by(1)]), record())
    assert resume(tmp_path, Study.of(two_jobs(), ["ig", rolled_by(1)], timeout=5)) == [record()]
    assert not caplog.messages


def test_other_seeds_are_refused(tmp_path):
    resume(tmp_path, Study.of(two_jobs(), "neh", seeds=2))
    with pytest.raises(InputError, match=r"\(seeds was \[0, 1\], is now \[0\]\)\. Choose another folder"):
        resume(tmp_path, Study.of(two_jobs(), "neh"))


def test_an_edited_method_is_refused_by_name(tmp_path):
    resume(tmp_path, Study.of(two_jobs(), ["neh", rolled_by(1)]))
    with pytest.raises(InputError, match="the method rolled have changed"):
        resume(tmp_path, Study.of(two_jobs(), ["spt", "neh", rolled_by(2)]))


def test_an_edited_objective_is_refused_by_name(tmp_path, scaled_objective):
    resume(tmp_path, Study.of(two_jobs(objective=scaled_objective(2.0)), "neh"))
    with pytest.raises(InputError, match="the problem two have changed"):
        resume(tmp_path, Study.of(two_jobs(objective=scaled_objective(5.0)), "neh"))


def test_a_refusal_says_when_another_python_made_the_folder(tmp_path):
    resume(tmp_path, Study.of(two_jobs(), rolled_by(1)))
    with edited_document(tmp_path) as document:
        document["identities"] = "Python 3.99"
    with pytest.raises(InputError, match=r"made with Python 3\.99"):
        resume(tmp_path, Study.of(two_jobs(), rolled_by(2)))


def test_a_folder_without_notes_resumes_with_a_notice_for_each_revised_method(tmp_path, caplog):
    study = Study.of(two_jobs(), ["neh", "ig"])
    resume(tmp_path, study)
    with edited_document(tmp_path) as document:
        del document["settings"]["about"]
        del document["settings"]["revisions"]
    resume(tmp_path, study)
    assert caplog.messages == ["ig has changed since its stored runs were made; new runs may differ from them."]


def test_an_earlier_folder_of_built_in_things_resumes_without_a_notice(tmp_path, caplog):
    study = Study.of(two_jobs(), "neh")
    write_earlier_folder(tmp_path, study, record("two", "neh", 7))
    assert len(resume(tmp_path, study)) == 1
    assert not caplog.messages


def test_an_earlier_folder_with_other_settings_is_refused(tmp_path):
    write_earlier_folder(tmp_path, Study.of(two_jobs(), "neh"))
    with pytest.raises(InputError, match="other settings"):
        resume(tmp_path, Study.of(two_jobs(objective="flow_time"), "neh"))


def test_an_earlier_folder_resumes_if_the_users_objective_gives_the_stored_values(tmp_path, scaled_objective):
    study = Study.of(two_jobs(objective=scaled_objective(2.0)), "neh", seeds=2)
    runs = [record("two", "neh", **FAILED), record("two", "neh", 24 + 1e-12, seed=1)]  # 2 × (5 + 7), with noise
    write_earlier_folder(tmp_path, study, *runs)
    assert resume(tmp_path, study) == runs


def test_an_earlier_folder_is_refused_if_the_users_objective_gives_another_value(tmp_path, scaled_objective):
    write_earlier_folder(tmp_path, Study.of(two_jobs(objective=scaled_objective(2.0)), "neh"), record("two", "neh", 24))
    with pytest.raises(InputError, match="stored with the value 24, but evaluates to 60"):
        resume(tmp_path, Study.of(two_jobs(objective=scaled_objective(5.0)), "neh"))


def test_an_earlier_folder_with_a_users_function_resumes_with_a_notice(tmp_path, caplog):
    keys = [lambda: 0, lambda: 0]  # their reprs differ only in the address
    write_earlier_folder(tmp_path, Study.of(two_jobs(), ["neh", (rolled_by(1), {"key": keys[0]})]))
    resume(tmp_path, Study.of(two_jobs(), ["neh", (rolled_by(1), {"key": keys[1]})]))
    assert "too little to verify rolled. Its runs are kept" in caplog.text


def test_an_earlier_folder_is_left_as_it_is_until_a_run_is_added(tmp_path):
    study = Study.of(two_jobs(), rolled_by(1))
    write_earlier_folder(tmp_path, study)
    before = (tmp_path / "settings.json").read_text()
    resume(tmp_path, study)
    assert (tmp_path / "settings.json").read_text() == before


def test_an_earlier_folder_recognises_edits_once_a_run_is_added(tmp_path, caplog):
    study = Study.of(two_jobs(), rolled_by(1))
    write_earlier_folder(tmp_path, study)
    resume(tmp_path, study, record("two", "rolled", 7))
    caplog.clear()
    resume(tmp_path, study)
    assert not caplog.messages
    with pytest.raises(InputError, match="the method rolled have changed"):
        resume(tmp_path, Study.of(two_jobs(), rolled_by(2)))
