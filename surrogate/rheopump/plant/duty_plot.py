"""A pump's curves on water and on the slurry, over the system curve."""

from typing import TYPE_CHECKING

import numpy as np

from rheopump.plant.duty import Duty
from rheopump.plotting import COLOURS, new_figure, plain

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_WATER, _SLURRY, _SYSTEM = COLOURS[:3]


def duty_figure(duty: Duty) -> "Figure":
    system, slurry, point = duty.system, duty.known.slurry, duty.point
    pump = system.pump
    speed = point.speed_rpm if duty.exists else duty.speed_rpm
    speed = max(pump.reference_speed_rpm if speed is None else float(speed), 1.0)
    curve = system.slurry_curve(slurry, speed)
    runout = max(pump.runout_m3_h * speed / pump.reference_speed_rpm, curve.runout_m3_h)
    # Squared, to draw the system curve's steep rise from rest smoothly.
    flows = runout * np.linspace(0, 1, 300) ** 2
    figure, (head, efficiency) = new_figure(2, 1, (7.5, 7))
    efficiency.sharex(head)

    water_head, slurry_head = pump.water_head_m(flows, speed), curve.head_m(flows)
    needed = system.pipeline.head_m(slurry, flows)
    head.plot(flows, water_head, "--", color=_WATER, label="Pump on water")
    head.plot(flows, slurry_head, color=_SLURRY, label="Pump on slurry")
    head.plot(
        flows, needed, color=_SYSTEM, label="System less boosters" if duty.boosters else "System"
    )
    if duty.known.thin is not slurry:
        ends = (system.pipeline.head_m(end, flows) for end in (duty.known.thin, duty.known.stiff))
        head.fill_between(flows, *ends, color=_SYSTEM, alpha=0.15, lw=0, label="90 % interval")
    top = 1.3 * max(water_head.max(), slurry_head.max(), needed[0])
    head.set(ylabel="Head (m of the fluid)", xlim=(0, runout), ylim=(min(0, needed[0]), top))

    on_water = np.where(water_head > 0, pump.water_efficiency(flows, speed), np.nan)
    on_slurry = np.where(slurry_head > 0, curve.efficiency(flows), np.nan)
    efficiency.plot(flows, on_water, "--", color=_WATER, label="On water")
    efficiency.plot(flows, on_slurry, color=_SLURRY, label="On slurry")
    efficiency.axvline(curve.best_flow_m3_h, color="0.5", ls=":", label="Best-efficiency flow")
    efficiency.set(xlabel="Flow (m³/h)", ylabel="Efficiency", ylim=(0, 1))

    summary = "no operating point"
    if duty.exists:
        marker = {"color": "black", "clip_on": False, "zorder": 5}
        head.plot(point.flow_m3_h, point.head_m, "o", label="Operating point", **marker)
        efficiency.plot(point.flow_m3_h, point.efficiency, "o", **marker)
        running = f"{point.flow_m3_h:.4g} m³/h, {point.head_m:.3g} m, {point.power_kw:.4g} kW"
        summary = running if point.flow_m3_h > 0 else "no flow"
    name = plain(duty.line.name[:70])
    head.set_title(f"{name}\n{speed:.0f} rpm: {summary}".strip())
    head.legend(loc="best", fontsize="small")
    efficiency.legend(loc="best", fontsize="small")
    return figure
