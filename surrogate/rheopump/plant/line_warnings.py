"""What can go wrong in a line's pipes at one flow."""

from collections.abc import Iterator

from rheopump.physics import Friction, Pipeline, Slurry, Suspension
from rheopump.physics.arrays import GRAVITY_M_S2
from rheopump.physics.validity import breached
from rheopump.plant.bed_risk import MEANINGS, UNEVEN_SOLIDS, bed_flags, spreads_evenly


def is_laminar(pipeline: Pipeline, slurry: Slurry, flow_m3_h: float) -> bool:
    return any(flow.regime == 0 for flow in pipeline.segment_flows(slurry, flow_m3_h))


def friction_limits(
    pipeline: Pipeline, slurry: Slurry, grains: Suspension | None, flow_m3_h: float
) -> Iterator[tuple[int, str]]:
    """The number of each segment in which the friction method is out of range, and why."""
    friction = pipeline.friction if isinstance(pipeline.friction, Friction) else Friction()
    for number, segment in enumerate(pipeline.segments, 1):
        pipe = {"diameter_m": segment.diameter_m, "roughness_mm": segment.roughness_mm}
        least = friction.least_friction_flow_m3_h(slurry, slope_deg=segment.slope_deg, **pipe)
        limits = breached(
            friction.outside_range(slurry, flow_m3_h=flow_m3_h, **pipe)
            | {"a bed is forming, and friction is higher than shown": flow_m3_h < least}
        )
        if grains is not None and not friction.settles:
            even = spreads_evenly(
                slurry, grains, flow_m3_h=flow_m3_h, diameter_m=segment.diameter_m
            )
            limits += [] if even else [UNEVEN_SOLIDS]
        if limits:
            yield number, f"{friction.name}: {'; '.join(limits)}."


def bed_warnings(
    pipeline: Pipeline, slurry: Slurry, grains: Suspension, flow_m3_h: float
) -> dict[str, str]:
    """In the widest bore, where the flow is slowest and the deposition velocity highest."""
    widest = max(segment.diameter_m for segment in pipeline.segments)
    words = bed_flags(slurry, grains, flow_m3_h=flow_m3_h, diameter_m=widest)
    return {word: MEANINGS[word] for word in words}


def slack_warning(
    pipeline: Pipeline, slurry: Slurry, flow_m3_h: float, *, suction_segments: int
) -> dict[str, str]:
    """The system curve credits a fall in full, which holds only while the pipe runs full."""
    segments, flows = pipeline.segments, pipeline.segment_flows(slurry, flow_m3_h)
    # Lift that the slopes do not explain is put at the outlet, so that no warning is false.
    head = max(pipeline.static_head_m - sum(segment.rise_m for segment in segments), 0.0)
    heads = {}
    for i in range(len(segments) - 1, suction_segments, -1):
        loss = segments[i].pressure_loss_pa(slurry, flows[i])
        heads[i] = head = head + segments[i].rise_m + loss / (slurry.density_kg_m3 * GRAVITY_M_S2)
    crest = min(heads, key=heads.__getitem__, default=None)
    if crest is None or heads[crest] >= 0:
        return {}
    return {
        "slack_flow": f"The end of segment {crest} lies {-heads[crest]:.3g} m above the grade "
        "line. Unless a siphon holds, the pipe runs part full past it, and the pump needs that "
        "much more head than is shown. End the line there to find its duty."
    }
