"""Calculators for cavitation and intakes."""

from typing import Annotated

from pumpmon.cli.calc.common.options import NAN, Air, Flow, Head, Liquid, Speed, at_most_one, first, known, need, option
from pumpmon.cli.calc.common.report import Measure, Report
from pumpmon.hydraulics import cavitation
from pumpmon.hydraulics.constants import GRAVITY
from pumpmon.hydraulics.head import mean_velocity, velocity_head
from pumpmon.quantities.units import Kind


def npsh(
    *,
    npshr: Annotated[float, option(Kind.HEAD, "The NPSH that the pump requires.", "--npshr", "--npsh")] = NAN,
    thoma_sigma: Annotated[float, option(None, "Or its critical Thoma number; with --head.")] = NAN,
    head: Head = NAN,
    test_head: Annotated[float, option(Kind.HEAD, "The head at which --npshr was tested, to move it to --head.")] = NAN,
    flow: Flow = NAN,
    speed: Speed = NAN,
    suction_lift: Annotated[
        float, option(Kind.LENGTH, "Height of the pump over the water; negative if flooded.", allow="any")
    ] = NAN,
    suction_pressure: Annotated[
        float, option(Kind.HEAD, "Or the gauge at the inlet; negative under vacuum.", allow="any")
    ] = NAN,
    suction_diameter: Annotated[float, option(Kind.LENGTH, "The bore at that gauge.")] = NAN,
    gauge_height: Annotated[float, option(Kind.LENGTH, "Its height over the impeller's eye.", allow="any")] = 0.0,
    suction_loss: Annotated[
        float, option(Kind.HEAD, "Head lost from the water or gauge to the pump.", allow="not_negative")
    ] = 0.0,
    vapour_head: Annotated[
        float, option(Kind.HEAD, "Default: water's.", "--vapour-head", "--vapour-pressure", allow="not_negative")
    ] = NAN,
    air: Air,
    liquid: Liquid,
) -> Report:
    """NPSH available and required, the margin, Thoma's sigma, suction specific speed, and the greatest suction lift.

    The max suction head (lift) leaves no margin over NPSHr; the safe one leaves the greater of 10 % and 1 m.

    pumpmon calc cavitation --head "40 m" --thoma-sigma 0.05 --atmospheric-head "10.2 m" --vapour-head "1.2 m"
    pumpmon calc cavitation --npshr "3.4 m" --suction-lift "3 m" --elevation "1500 m" --temperature "30 degC"
    """
    report = Report("Cavitation")
    at_most_one(npshr=npshr, thoma_sigma=thoma_sigma)
    at_most_one(suction_lift=suction_lift, suction_pressure=suction_pressure)
    need(known(head) or not known(first(thoma_sigma, test_head)), "--head")
    need(known(npshr) or not known(test_head), "--npshr with --test-head")
    atmospheric_head, vapour_head = air.head(liquid), first(vapour_head, liquid.vapour_head)
    weight = liquid.density * GRAVITY
    site = atmospheric_head * weight, vapour_head * weight, liquid.density, suction_loss

    npshr = first(cavitation.npshr_at_site(npshr, test_head, head), npshr, thoma_sigma * head)
    suction_speed = cavitation.suction_specific_speed(speed, flow, npshr)
    if not known(npshr) and known(speed, flow):
        npshr = cavitation.estimated_npshr(speed, flow)
        report.notes.append("NPSHr is an estimate, good to about 40 %, from a typical suction specific speed.")
    inlet = velocity_head(mean_velocity(flow, suction_diameter))
    if known(suction_pressure) and not known(inlet):
        report.notes.append("The velocity head is left out: it needs --flow and --suction-diameter.")
    available = cavitation.npsh_available(
        first(-suction_lift, suction_pressure + gauge_height + first(inlet, 0)), *site
    )
    need(known(first(npshr, available)), "--npshr, --thoma-sigma, --suction-lift or --suction-pressure")
    wanted = cavitation.npsh_wanted(npshr)
    report.add(
        Measure.METRES,
        npsha=available,
        npshr=npshr,
        npsh_margin=available - npshr,
        npsh_wanted=wanted,
        max_suction_head=cavitation.greatest_suction_lift(npshr, *site),
        safe_suction_head=cavitation.greatest_suction_lift(wanted, *site),
        atmospheric_head=atmospheric_head,
        vapour_head=vapour_head,
    )
    report.add(
        Measure.PLAIN,
        thoma_sigma=cavitation.thoma_sigma(npshr, head),
        thoma_sigma_available=cavitation.thoma_sigma(available, head),
        suction_specific_speed=suction_speed,
        suction_specific_speed_us=suction_speed / cavitation.US_SUCTION_SPECIFIC_SPEED,
    )
    if available <= first(npshr, 0.0):
        report.warnings.append("The pump will cavitate: NPSH available is below NPSH required.")
    elif available < wanted:
        report.warnings.append("The NPSH margin is smaller than wanted.")
    return report


def submergence(
    *, flow: Flow, bell_diameter: Annotated[float, option(Kind.LENGTH, "Of the intake's mouth.")]
) -> Report:
    """The least depth of water over an intake bell that keeps vortices away.

    pumpmon calc submergence --flow "200 L/s" --bell-diameter "400 mm"
    """
    report = Report("Submergence")
    report.add(Measure.METRES, least_submergence=cavitation.least_submergence(flow, bell_diameter))
    report.add(Measure.VELOCITY, bell_velocity=mean_velocity(flow, bell_diameter))
    return report
