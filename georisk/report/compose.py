"""The report that suits a result."""

from georisk.planning.candidates import Candidates, planning_study
from georisk.planning.policy import Policy
from georisk.report.blocks import Report
from georisk.report.risk import risk_report
from georisk.report.scenario import scenario_report
from georisk.results.restudy import stored_study
from georisk.results.store import Store


def report_on(store: Store, policy: Policy, candidates: Candidates | None = None) -> Report:
    if store.is_scenario and policy.total is None:
        return scenario_report(store, stored_study(store), policy.region)
    return risk_report(store, planning_study(store, policy), policy, candidates)
