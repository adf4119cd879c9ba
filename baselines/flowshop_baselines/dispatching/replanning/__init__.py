"""`replan` plans the known jobs at each decision, and `hindsight` does so with the day known as it turns out.

`window` plays a rule ahead, which picks the jobs to plan and gives their first plan. `forecast` says what a plan will
cost. `improving` anneals it and takes the decision, and `replanner` shares out the time.
"""
