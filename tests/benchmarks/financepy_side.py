"""FinancePy's half of peers.py. It runs in FinancePy's own environment, reading one request a line."""

import contextlib
import io
import json
import sys
import time
from types import SimpleNamespace

import numpy as np

with contextlib.redirect_stdout(io.StringIO()):  # it prints a banner
    from financepy.models.gauss_copula import default_times_gc
    from financepy.models.gauss_copula_lhp import tr_surv_prob_lhp
    from financepy.models.gauss_copula_onefactor import loss_dbn_recursion_gcd


def recursion(pd, rho, steps):
    pd, loading, units = np.array(pd), np.sqrt(rho), np.ones(len(pd))
    return lambda: loss_dbn_recursion_gcd(pd.size, pd, units, loading, steps)


def large_pool(pd, rho, lgd, attach, detach):
    pools, recovery = list(zip(1 - np.array(pd)[:, None], np.sqrt(rho).tolist(), strict=True)), np.array([1 - lgd])
    return lambda: [1 - tr_surv_prob_lhp(attach, detach, 1, survival, recovery, loading) for survival, loading in pools]


def default_times(pd, correlation, trials):
    times, matrix = np.array([0.0, 1.0, 10.0]), np.array(correlation)
    curves = [SimpleNamespace(_times=times, _qs=(1 - p) ** times) for p in pd]
    return lambda: default_times_gc(curves, matrix, trials // 2, 0)  # it adds an antithetic twin to each trial


for line in sys.stdin:
    name, arguments, repeats = json.loads(line)
    task = globals()[name](**arguments)
    result, times = np.asarray(task()), []  # the first call compiles, and is not timed
    for _ in range(repeats):
        start = time.process_time()
        task()
        times.append(time.process_time() - start)
    result = (result <= 1).mean(axis=1) if name == "default_times" else result
    print(json.dumps([min(times), result.tolist()]), flush=True)
