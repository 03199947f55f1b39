"""The head that a line of segments and fittings asks of a pump."""

from collections.abc import Callable
from dataclasses import dataclass

from rheopump.physics.arrays import GRAVITY_M_S2, Array
from rheopump.physics.pipe import PipeFlow, pipe_flow
from rheopump.physics.rheology import Slurry


@dataclass(frozen=True, kw_only=True)
class Segment:
    """A length of one bore. `loss_coefficient` sums its fittings' K, each costing KρV²/2."""

    diameter_m: float
    length_m: float
    loss_coefficient: float = 0.0
    roughness_mm: float = 0.0

    def pressure_loss_pa(self, slurry: Slurry, flow: PipeFlow) -> Array:
        dynamic = slurry.density_kg_m3 * flow.velocity_m_s * flow.velocity_m_s / 2
        return flow.pressure_gradient_pa_m * self.length_m + self.loss_coefficient * dynamic


@dataclass(frozen=True, kw_only=True)
class Pipeline:
    """Segments in series. `friction` is called as `pipe_flow` is."""

    segments: tuple[Segment, ...]
    static_head_m: float = 0.0
    friction: Callable[..., PipeFlow] = pipe_flow

    def segment_flows(self, slurry: Slurry, flow_m3_h: Array) -> list[PipeFlow]:
        return [
            self.friction(
                slurry,
                flow_m3_h=flow_m3_h,
                diameter_m=segment.diameter_m,
                roughness_mm=segment.roughness_mm,
            )
            for segment in self.segments
        ]

    def head_m(self, slurry: Slurry, flow_m3_h: Array) -> Array:
        """The system curve, in metres of slurry. At no flow, the head that starts it moving."""
        flows = self.segment_flows(slurry, flow_m3_h)
        loss = sum(s.pressure_loss_pa(slurry, f) for s, f in zip(self.segments, flows, strict=True))
        return self.static_head_m + loss / (slurry.density_kg_m3 * GRAVITY_M_S2)
