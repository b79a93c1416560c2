"""A plan's draws: against what real seasons then did, and against simulated outbreaks' truth."""

import numpy as np

from models import InputError
from models.fitting import FitPlan, fit_model
from models.fitting.seasons import seasons_of
from models.levels import MEDIAN
from models.outlook.outlook import OutlookPlan, forecast_alone
from models.runs.run import run_scenario
from tests.outlook_series import scored_series
from tests.simulated import share_averted, simulated_outbreak

PEOPLE = {"Espírito Santo": 4e6, "Singapore": 5.5e6, "San Juan": 4e5, "Iquitos": 4e5}
CUTS = {"before the peak": -6, "at the peak": 0, "after the peak": 6}


def real_seasons():
    """Each with its series, and the indexes of its start and of its highest five weeks."""
    for name, series in scored_series().items():
        smooth = np.convolve(np.nan_to_num(series.counts), np.ones(5), "same")
        for season in seasons_of(series):
            first, last = (series.starts.index(day) for day in season[:2])
            peak = first + int(smooth[first : last + 1].argmax())
            if peak > 58 and season.cases >= 200 and peak + 23 <= len(series.starts):
                yield name, series, peak


def real_trial(name, series, end):
    """The next 8 and 16 weeks' totals: as reported, by the outlook, and over the draws."""
    known = series.part(0, end)
    window = known.part(known.starts.index(seasons_of(known)[-1].first), end)._replace(whole=known)
    try:
        fit = fit_model(window, "carriers", FitPlan(PEOPLE[name]))
    except InputError:  # too few cases yet
        return None
    today, totals = window.edges[-1], []
    for scenario, share, background in fit.draws:
        cases = run_scenario(scenario.replace(days=today + 112)).cases
        totals.append(
            [share * (cases[today + n] - cases[today]) + background * n for n in (56, 112)]
        )
    outlook = forecast_alone(known, OutlookPlan(PEOPLE[name]))[1][:, MEDIAN].sum()
    truth = [np.sum(series.counts[end : end + weeks]) for weeks in (8, 16)]
    return truth, outlook, np.quantile(totals, [0.05, 0.5, 0.95], axis=0)


def simulated_trial(seed, model, alpha, immune, is_cut, is_told=False):
    """The true share averted, and its 5%, 50% and 95% over the draws."""
    series, truth, action, _ = simulated_outbreak(seed, model, alpha, immune)
    if is_cut:  # three weeks before the peak, with an action from then on
        weeks = max(int(np.diff(run_scenario(truth).cases[::7]).argmax()) - 3, 10)
        series = series.part(0, weeks)
        action = action.model_copy(update={"start": 7.0 * weeks, "end": 7.0 * weeks + 56})
    plan = FitPlan(truth.population, {"immune_share": immune} if is_told else {})
    try:
        fit = fit_model(series, model, plan)
    except InputError:  # too few cases yet
        return [np.nan] * 5
    shares = [share_averted(draw.scenario.replace(days=truth.days), action) for draw in fit.draws]
    return share_averted(truth, action), *np.quantile(shares, [0.05, 0.5, 0.95]), fit.memory_helps
