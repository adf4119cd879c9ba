"""Stock MaskablePPO on a registered id. Raise the steps to a million or so for a useful model."""

import gymnasium as gym
from sb3_contrib import MaskablePPO

env = gym.make("flowshop_env:FlowShop/Blocking-v0", n_jobs=20, n_machines=5, reward="shaped")
model = MaskablePPO("MlpPolicy", env, gamma=1.0, n_steps=512, seed=0).learn(1024)

observation, info = env.reset(options={"instance": "ta001"})
done = False
while not done:
    action, _ = model.predict(observation, action_masks=env.action_masks(), deterministic=True)
    observation, reward, done, _, info = env.step(action)
print("flow time on ta001:", info["objective"], "best known:", env.problem.best_known)
