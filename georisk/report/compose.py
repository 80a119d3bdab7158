"""The report that suits a result."""

from georisk.query.candidates import Candidates, planning_study
from georisk.query.reassess import stored_study
from georisk.report.annual import risk_report
from georisk.report.blocks import Report
from georisk.report.scenario import scenario_report
from georisk.retrofit.policy import Policy
from georisk.store.reader import Store


def report_on(store: Store, policy: Policy, candidates: Candidates | None = None) -> Report:
    if store.is_scenario and policy.total is None:
        return scenario_report(store, stored_study(store), policy.region)
    return risk_report(store, planning_study(store, policy), policy, candidates)
