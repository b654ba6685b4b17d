"""The standard 12 leads, derived from the first seconds of the jacket."""

import numpy as np

from epimap.analysis.analysed import AnalysedRecording
from processing.analysis import representative
from processing.maps import ecg_paper, interpolation, standard_leads
from processing.maps.ecg_paper import Sheet

_FEWEST_LEADS = 20
_RESTS_ON = 0.25  # the share of a derived lead's weight that lies on bad leads


def sheet(analysed: AnalysedRecording) -> Sheet | None:
    """In any rhythm. None if it is not of the jacket, or too few leads are good."""
    signals, layout = analysed.signals, analysed.signals.layout
    if not layout.columns or layout.positions_mm is None:
        return None
    span_ms, mains_hz = (0, 1000 * ecg_paper.SECONDS), analysed.options.mains_hz
    leads_uv = representative.baseline_corrected(signals, analysed.analysis, span_ms, mains_hz)[1]
    leads_uv = leads_uv[layout.torso, : round(ecg_paper.SECONDS * signals.rate_hz)]
    sampled = np.isfinite(leads_uv).sum(axis=1)
    good = (sampled >= 0.95 * sampled.max()) & (sampled > 0)
    if good.sum() < _FEWEST_LEADS:
        return None
    twelve = standard_leads.twelve_leads(layout.columns)
    estimated = np.abs(twelve[:, ~good]).sum(axis=1) > _RESTS_ON * np.abs(twelve).max(axis=1)
    filling = interpolation.weights(layout.positions_mm[layout.torso], good)
    return ecg_paper.lay_out(twelve @ filling @ leads_uv[good], signals.rate_hz, estimated)
