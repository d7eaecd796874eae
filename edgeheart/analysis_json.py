"""`Analysis.to_json` as a function, for the programs that import it from here."""

from edgeheart.results import Analysis


def analysis_json(analysis: Analysis) -> dict[str, object]:
    return analysis.to_json()
