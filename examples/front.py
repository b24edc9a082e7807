"""How much longer must a plan be, for its jobs to be less late?"""

import gpusched as gs

shop = gs.generate("flowshop", jobs=20, machines=5, seed=1, due=(0.3, 0.8))
front = gs.pareto(shop, ["makespan", "tardiness"], max_schedules=2_000_000, threads=1)
print(front.to_frame()[["makespan", "tardiness"]].to_string())
gs.plots.save_figure(gs.plots.front(front), "front.png")
