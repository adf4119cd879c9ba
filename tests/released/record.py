"""Wrote the folder v1, with commit d238645 installed. Never run it on later code: the folder is the promise."""

import json
import shutil
from pathlib import Path

import episodes
import numpy as np

from flowshop_agents import train
from flowshop_baselines import compare
from flowshop_env import generate, load, make_problem

FOLDER = Path(__file__).parent / "v1"

if __name__ == "__main__":
    FOLDER.mkdir()
    arrays = {f"{way} {name}": array for way in episodes.WAYS for name, array in episodes.episodes(*way).items()}
    arrays |= {str(case): episodes.answers(*case) for case in episodes.SHIPPED}
    np.savez_compressed(FOLDER / "episodes.npz", **arrays)

    instance = generate("setup", 4, 2, seed=0, objective="total_tardiness").replace(name="four", job_names=list("abcd"))
    instance.save(FOLDER / "instance.json")
    for suffix in ("json", "csv"):
        make_problem("setup", instance).schedule([2, 0, 3, 1]).save(FOLDER / f"timetable.{suffix}")

    played = {}
    for name, settings in {"ppo": {}, "es": {"trainer": "es"}, "network": {"network": episodes.network}}.items():
        agent = train("blocking", timesteps=7680, out=FOLDER / name, **settings, **episodes.TRAINING)
        played[name] = agent.solve(make_problem("blocking", "ta001")).sequence
        shutil.rmtree(FOLDER / name / "tensorboard")
        (FOLDER / name / "learning_curve.png").unlink()
    (FOLDER / "played.json").write_text(json.dumps(played) + "\n")

    (FOLDER / "jobs.csv").write_text("job,cut,weld,weight,release date\na,5,12,1,0\nb,7,3,2,4\nc,4,9,1,2\n")
    problems = [make_problem("blocking", load(source)) for source in ("ta001", FOLDER / "jobs.csv")]
    compare(problems, ["neh", "ig", "beam"], seeds=2, iterations=2, out=FOLDER / "comparison")
    for path in (*FOLDER.glob("comparison/report.*"), *FOLDER.glob("*/.lock")):
        path.unlink()
