"""The plan of a campaign file, checked against the rest of the file."""

from station.campaign import soundness
from station.campaign.definition import Definition
from station.campaign.problems import listing
from station.errors import InputError
from station.plans.build import make_plan
from station.plans.plan import Plan


def plan_of(definition: Definition) -> Plan:
    try:
        plan = make_plan(definition.tables.plan)
    except InputError as error:
        raise InputError(f"{definition.path}: plan: {error.cause}", error.remedy) from error
    if problems := list(soundness.faults_against_plan(definition, plan.unit)):
        raise InputError(listing(str(definition.path), problems))
    return plan
