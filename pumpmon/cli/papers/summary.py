"""`pumpmon summary`"""

from pumpmon.cli.log_options import with_log_flags
from pumpmon.cli.options import (
    DEFAULT_STATION_FILE,
    AsJson,
    From,
    OnePump,
    StationPath,
    To,
    Units,
    moment,
    new_app,
    print_json,
)
from pumpmon.cli.papers import paper_options as shared
from pumpmon.cli.stored import load_with_logbook
from pumpmon.config.log import LogOptions
from pumpmon.papers.summary import summary_paper

app = new_app()


@app.command()
@with_log_flags
def summary(
    log: shared.Logs = None,
    config: StationPath = DEFAULT_STATION_FILE,
    start: From = None,
    end: To = None,
    pump: OnePump = None,
    html: shared.Html = None,
    units: Units = None,
    as_json: AsJson = False,
    *,
    options: LogOptions,
) -> None:
    """What a scheduled summary says. With no times, it is of the last seven days of data."""
    station = load_with_logbook(config)
    first, last = moment("--from", start, station.site.zone), moment("--to", end, station.site.zone)
    outputs = shared.checked_outputs({"html": html}, [config, *(log or ())])
    with shared.opened(station, log, pump, options) as source:
        paper = summary_paper(source, first, last, units or station.site.units, [pump] if pump else None)
    shared.write(outputs, paper.render)
    if as_json:
        print_json(paper.data)
    else:
        print(paper.data["title"], paper.data["text"], sep="\n\n")
