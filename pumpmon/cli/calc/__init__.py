"""`pumpmon calc`: the hydraulics library as calculators."""

from pumpmon.cli.calc import curves, displacement, impellers, power, similar_pumps, stations, suction, systems
from pumpmon.cli.calc.common.command import register
from pumpmon.cli.options import new_app

app = new_app()


@app.callback(no_args_is_help=True)
def _calc() -> None:
    """Pump and pipe calculators.

    Write each quantity with its unit, in quotes: --flow "500 gpm". Each calculator prints a table (--units metric or
    us) or --json, whose keys end in their unit; many draw a picture with --plot FILE.html.
    `pumpmon calc COMMAND --help` shows its options and an example.
    """


register(app, "power", power.power_chain)
register(app, "gauges", power.gauges)
register(app, "power-unit", power.power_unit)
register(app, "motor", power.motor_load)
register(app, "well", power.well)
register(app, "pipe", systems.pipe_loss, draws=True)
register(app, "fittings", systems.fitting_table)
register(app, "system", systems.system_curve, draws=True)
register(app, "working-point", systems.working_points, draws=True)
register(app, "station", stations.station, draws=True)
register(app, "network", stations.network_flows, draws=True)
register(app, "curve", curves.fit, draws=True)
register(app, "duty", curves.duty, draws=True)
register(app, "iso-efficiency", curves.iso_efficiency, draws=True)
register(app, "affinity", similar_pumps.affinity)
register(app, "specific-speed", similar_pumps.specific_speed)
register(app, "similar", similar_pumps.similar)
register(app, "multistage", similar_pumps.multistage)
register(app, "select", stations.select, draws=True)
register(app, "cavitation", suction.npsh)
register(app, "submergence", suction.submergence)
register(app, "impeller", impellers.centrifugal, draws=True)
register(app, "impeller-size", impellers.size, draws=True)
register(app, "axial", impellers.axial_blades, draws=True)
register(app, "reciprocating", displacement.reciprocating, draws=True)
register(app, "air-vessel", displacement.air_vessel)
register(app, "gear", displacement.gear)
