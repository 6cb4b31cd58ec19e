"""Which second station should range GEO-KOMPSAT-2? Consider covariance, checked by Monte Carlo."""

from rangegate.sim.charts import Chart, Panel, Series
from rangegate.sim.parallel import Map
from rangegate.sim.plan_check import check_plan
from rangegate.sim.studies.outcome import Claim, Outcome, Table, Value
from rangegate.tracker.plans.consider import PlanAnalysis, analyse_plan
from rangegate.tracker.plans.settings import Plan

SITES_DEG = {
    "SOC": (36.379, 127.354),
    "Dongara": (-29.05, 115.35),
    "Singapore": (1.0, 102.0),
    "India": (13.03, 77.51),
    "New Zealand": (-46.2, 168.0),
    "Thailand": (13.18, 100.95),
    "Chuuk": (7.452, 151.9),
    "Palau": (7.3, 134.3),
}
# The position's sigma, with the second station ranging every hour and every three hours.
TABLE_3_M = {
    "Dongara": (826.45, 831.72),
    "Singapore": (321.37, 326.62),
    "India": (196.30, 205.34),
    "New Zealand": (448.75, 452.85),
    "Thailand": (327.08, 334.71),
    "Chuuk": (471.48, 476.20),
    "Palau": (1405.06, None),
}
# The second stations, what the runs are divided by, and the worst error published.
NETWORKS = [
    (["Chuuk"], 1, 1800),
    (["Chuuk", "Palau"], 10, 1800),
    (["Chuuk", "Singapore"], 10, 1200),
]
ASSUMED = [
    "The satellite is at 128.2° E, on 2025-01-12, under 20 × 20 gravity, Sun and Moon.",
    "SOC ranges each hour for 24 h, both ends included. There is no prior.",
    "Table 3 is the sigma at the start of the day.",
    "Dongara is at 29.05° S; the paper prints N.",
]


def analysis_with(others: list[str], every_s: float = 3600) -> PlanAnalysis:
    stations = [
        {"id": id, "lat_deg": SITES_DEG[id][0], "lon_deg": SITES_DEG[id][1]}
        | {"every_s": 3600 if id == "SOC" else every_s}
        | {"sigma_range_m": 10, "consider_range_bias_m": 20}
        for id in ["SOC", *others]
    ]
    orbit = {"epoch": "2025-01-12T00:00:00Z", "geo_lon_deg": 128.2}
    plan = {"orbit": orbit, "schedule": {"span_s": 86400}, "station": stations}
    return analyse_plan(Plan.model_validate(plan))


def study(runs: int = 1000, seed: int = 0, run: Map = map) -> Outcome:
    hourly = {id: analysis_with([id]) for id in TABLE_3_M}
    table_3: list[list[Value]] = []
    for id, (published_m, published_sparse_m) in TABLE_3_M.items():
        sparse_m = analysis_with([id], 3 * 3600).position_sigma_m
        table_3.append([id, published_m, hourly[id].position_sigma_m, published_sparse_m, sparse_m])
    failing = [id for id, analysis in hourly.items() if 3 * analysis.sigma_m.max() > 2000]

    checks: list[list[Value]] = []
    panels, found = [], []
    for others, divisor, published_worst_m in NETWORKS:
        analysis, name = analysis_with(others), ", ".join(["SOC", *others])
        check = check_plan(analysis, max(runs // divisor, 1), seed, run)
        found.append(check)
        sigmas_m = analysis.position_sigma_m, check.rms_m[0]
        counts = check.runs, check.failed
        gaps = 100 * check.largest_gap, 100 * check.gap_by_chance
        worst_m = published_worst_m, check.worst_m.max()
        checks.append([name, *counts, *sigmas_m, *gaps, *worst_m])
        hours = analysis.elapsed_s / 3600
        series = [
            Series("covariance, 1σ", hours, analysis.sigma_m),
            Series("RMS of the fits", hours, check.rms_m, "points"),
            Series("covariance, 3σ", hours, 3 * analysis.sigma_m, "dashed"),
            Series("worst fit", hours, check.worst_m),
        ]
        panels.append(Panel(f"{name}\n(m)", series, from_zero=True))
    chuuk = found[0]

    bars = [
        Series("published", list(hourly), [pair[0] for pair in TABLE_3_M.values()], "bars"),
        Series("ours", list(hourly), [a.position_sigma_m for a in hourly.values()], "bars"),
    ]
    return Outcome(
        "Ranging a geostationary satellite",
        "KARI's covariance and Monte Carlo analysis of ranging for GEO-KOMPSAT-2",
        ASSUMED,
        [
            Table(
                "table_3",
                "Position sigma with SOC and one more station (m; the paper's Table 3)",
                [
                    "station",
                    "hourly, published",
                    "hourly, ours",
                    "3-hourly, published",
                    "3-hourly, ours",
                ],
                table_3,
            ),
            Table(
                "monte_carlo",
                "Nonlinear fits of 24 h, predicted to 48 h (m)",
                [
                    "stations",
                    "runs",
                    "failed",
                    "sigma",
                    "RMS",
                    "largest gap (%)",
                    "by chance (%)",
                    "worst, published",
                    "worst, ours",
                ],
                checks,
            ),
        ],
        [
            Claim(
                "Only Dongara and Palau miss 2 km at 3σ.",
                failing == ["Dongara", "Palau"],
                f"Over 48 h, these miss it: {', '.join(failing)}.",
            ),
            Claim(
                "Monte Carlo agrees with the covariance.",
                chuuk.largest_gap <= chuuk.gap_by_chance,
                f"With Chuuk, the RMS is within {100 * chuuk.largest_gap:.1f} % of the sigma at "
                f"every time; chance alone can give {100 * chuuk.gap_by_chance:.1f} %.",
            ),
            Claim(
                "With Chuuk, the worst of 1,000 fits stays within 1.8 km.",
                chuuk.worst_m.max() <= 1800,
                f"Ours is {chuuk.worst_m.max():,.0f} m in {runs:,} runs. The worst of a sample is "
                "itself random, so this depends on the seed.",
            ),
        ],
        [
            Chart("stations", "Sigma by second station", "", [Panel("position (m)", bars)]),
            Chart("monte_carlo", "Position error", "hours", panels, ((24, "tracking ends"),)),
        ],
    )
