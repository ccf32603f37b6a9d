"""The test report, chapter by chapter."""

from datetime import datetime

from station.audit import report_method, report_record
from station.audit.analysis_sections import Section, analysis_sections
from station.audit.document import Block, Chapter, Document, clean, paragraph, picture, table
from station.audit.head import Claims, finding
from station.audit.history import History
from station.audit.report_front import front_page
from station.campaign.state import State
from station.text import printable


def identifier_of(state: State, claims: Claims) -> str:
    """Unique to this record: a later export, with more events, has another."""
    own = f"{claims.campaign}/{claims.events}/{claims.last_hash[:12]}"
    number = state.report.get("number")
    return f"{printable(number)} ({own})" if number else own


def build_report(
    state: State, history: History, claims: Claims, fingerprint: str, issued: datetime
) -> Document:
    identifier, accounts = identifier_of(state, claims), report_record.closed_accounts(state)
    departures = list(dict.fromkeys(report_method.departures_of(state, history)))
    chapters = [
        report_method.particulars(state, history, identifier, issued),
        report_method.method(state, departures),
        report_method.equipment(history),
        report_record.environment(state, history),
        report_record.units(state, history, accounts),
        report_record.failures(state),
        *([report_record.indeterminate_trials(state)] if state.rules.mode == "trials" else []),
        *map(_analysis, analysis_sections(state) if state.plan.observation is not None else ()),
        report_record.account(state, accounts),
        report_record.actions(history),
        report_record.station_log(state, history),
        report_method.closing(state, history, claims, fingerprint),
    ]
    marks = ["SIMULATED: no real item was tested"] * claims.simulated + ["INTERIM"] * claims.interim
    return Document(
        title=clean(state.created.title or claims.campaign),
        identifier=identifier,
        marks=" · ".join(marks),
        simulated=claims.simulated,
        finding=finding(claims),
        tone=claims.outcome if claims.outcome in ("accept", "reject") else "other",
        front=front_page(state, claims, len(departures)),
        chapters=chapters,
    )


def _analysis(section: Section) -> Chapter:
    blocks: list[Block] = [paragraph(text) for text in section.paragraphs]
    if section.table:
        header, *rows = section.table
        blocks.append(table(header, "w" * len(header), rows, rest_in="the output of `station analyze`"))
    if section.figure is not None:
        blocks.append(picture(section.figure, section.title))
    return Chapter(clean(section.title), blocks)
