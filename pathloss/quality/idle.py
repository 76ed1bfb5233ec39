"""Settings that have nothing to act on in their campaign."""

from collections.abc import Iterator

from pathloss.frames import has
from pathloss.problems import Problem
from pathloss.quality.subject import Subject
from pathloss_schemas.campaign import CAMPAIGN_FILE, CUTS, Campaign, Processing
from pathloss_schemas.labels import written_label


def idle_settings(subject: Subject) -> list[Problem]:
    return [
        Problem("warning", f"`{key}` has no effect, as {why}; remove it, or mend that", CAMPAIGN_FILE, field=key)
        for key, why in (*_of_processing(subject), *_of_calibration(subject.campaign), *_of_labels(subject))
    ]


def _of_processing(subject: Subject) -> Iterator[tuple[str, str]]:
    campaign, links = subject.campaign, subject.links
    kinds = {source.kind for source in campaign.sources if not source.role}
    is_pointed = has(subject.records, "tx_az_deg", "tx_el_deg", "rx_az_deg", "rx_el_deg").any()
    needs = {
        "threshold": (kinds & {"pdp", "cir", "sweep"}, "no source holds samples"),
        "band_ghz": ("sweep" in kinds, "no source holds sweeps"),
        "synthesis": (links["pointed"].any(), "no record has an angle or a beam"),
        "angle_tolerance_deg": (is_pointed, "no record has an angle"),
        "duplicates": (kinds - {"paths"}, "all paths are summed"),
    }
    for key, (is_met, why) in needs.items():
        if not is_met and getattr(campaign.processing, key) not in (getattr(Processing(), key), "none"):
            yield f"processing.{key}", why
    if campaign.side_files.keys() & set(CUTS) and not (is_pointed and kinds - {"paths"}):
        yield "antennas", "no link is a scan over angles"


def _of_calibration(campaign: Campaign) -> Iterator[tuple[str, str]]:
    roles = {source.role for source in campaign.sources}
    kinds = {source.kind for source in campaign.sources if not source.role}
    if campaign.compression and kinds <= {"path_loss"}:
        yield "compression", "no source holds received powers"
    if "noise" in roles and campaign.processing.threshold != "auto":
        yield "role: noise", "only `threshold: auto` takes a floor from noise records"
    if "back_to_back" not in roles and any("pad_db" in part.defaults for part in campaign.sources):
        yield "pad_db", "no source has `role: back_to_back`"


def _of_labels(subject: Subject) -> Iterator[tuple[str, str]]:
    for label in subject.campaign.labels:
        if not has(subject.links, label).any():
            yield f"labels: {written_label(label)}", "no column, path or default gives it"
