"""The quality flags. A flag says that a link's loss is doubtful, and never changes its status."""

from typing import NamedTuple


class Flag(NamedTuple):
    means: str
    cure: str


FLAGS = {
    "weak": Flag(
        "little of the power stands over the noise, so the loss may read high",
        "average more, send more power, or try `duplicates: average_pdps`",
    ),
    "no_floor": Flag(
        "short or signal-filled records show no flat noise floor, and were summed whole or given a fitted one",
        "add records with `role: noise`, or record longer delays",
    ),
    "leakage": Flag(
        "a signal at one delay reaches the receiver whatever the pointing",
        "shield the TX from the RX; `threshold: auto` leaves it out where the beamwidths are stated",
    ),
    "interference": Flag(
        "some records hold a burst that the pointings beside them do not",
        "measure those pointings again; `threshold: auto` leaves the burst out",
    ),
    "noise_passed": Flag(
        "noise passes the threshold, the lab's or the one set here, so the loss may read low",
        "use `threshold: auto`, which also cuts a lab's records again, or deliver them without a cut",
    ),
    "saturated": Flag(
        "the receiver was driven past its compression curve or into its flat part, so the loss may read high",
        "use more attenuation, or extend the curve",
    ),
    "drift": Flag(
        "the reference pointing moved by over 1 dB, which was corrected, or was too weak or seldom seen to tell",
        "let the sounder warm up, and revisit a strong pointing often",
    ),
    "scan_edge": Flag(
        "the power is strongest at the rim of the scan, or the direct path lies outside it, so the loss may read high",
        "scan further in that direction",
    ),
    "outlier": Flag(
        "the loss lies far off the line of the other links of that scenario, environment, frequency and polarization",
        "check the distance, the power, the gains and the environment, or leave such links out with the study's "
        "`exclude_flags: [outlier]`",
    ),
}
