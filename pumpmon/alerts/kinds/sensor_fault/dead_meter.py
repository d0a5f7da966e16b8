"""The flow meter reads nothing, while head and power say that the pump delivers."""

from pumpmon.alerts.detecting.context import PumpContext, Values
from pumpmon.alerts.detecting.detector import Scene, Stage
from pumpmon.alerts.detecting.threshold import BAD, FINE, UNKNOWN, ThresholdDetector
from pumpmon.alerts.finding import Finding
from pumpmon.alerts.kinds.no_flow import NO_FLOW, SOME_FLOW, NoFlow, Yardsticks


class DeadMeter(ThresholdDetector):
    stage = Stage.RUNNING
    fields = NoFlow.fields

    def __init__(self, context: PumpContext) -> None:
        super().__init__(context, "dead_meter", context.settings.sensor_fault.delay)
        self._yardsticks, self._reading_age = Yardsticks(context), 0.0

    def raise_after(self, values: Values) -> float:
        """A slow meter's one wild reading is held for many samples, so it takes a second to bear it out."""
        return max(self.delay, self._reading_age + 1)

    def observe(self, scene: Scene) -> None:
        self._reading_age = (scene.sample.ages or {}).get("flow", 0.0)
        if self.consult(scene.step, scene.raw) >= BAD:
            scene.delivers = False

    def judge(self, values: Values) -> int:
        share = self._yardsticks.flow_share(values)
        if share > SOME_FLOW:
            return FINE
        return BAD if share <= NO_FLOW and self._yardsticks.is_working(values) else UNKNOWN

    def describe(self, values: Values, cause: str | None) -> Finding:
        words = self.context.words
        message = (
            f"The flow meter reads {words.flow(round(values['flow_m3h'], 1))}, but the pump makes "
            f"{words.height(values['head_m'])} of head and draws the power of a pump that delivers."
        )
        action = "Check that water is coming out, then the flow meter's supply, wiring and direction."
        charts = ["flow_m3h", "head_m", "input_power_kw"]
        return Finding("sensor_fault", "flow", message, action, {name: values.get(name) for name in charts}, charts)
